package dev.flowgate.gateway.targets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.mappings.Address;
import io.netty.channel.EventLoop;
import java.lang.reflect.Proxy;
import java.net.ConnectException;
import java.time.Duration;
import java.util.function.Consumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

class TargetTest {
    /** In a history, {@code +} is a dial that was answered and {@code -} one that was refused. */
    @ParameterizedTest
    @CsvSource({"--, true", "---, false", "++++---, false", "--+--, true", "-+-+--+--, true", "--++++---, false"})
    void onlyThreeFailuresInARowTakeATargetDown(String history, boolean up) {
        try (Loops loops = new Loops(1, false)) {
            ScriptedDialer dialer = new ScriptedDialer();
            Target target = new Target("db", new Address("127.0.0.1", 1), dialer, loops, () -> {});
            for (char outcome : history.toCharArray()) {
                assertThat(target.isUp()).isTrue();
                dialer.answers = outcome == '+';
                target.connect(loops.group().next()).onErrorComplete().block();
            }

            assertThat(target.isUp()).isEqualTo(up);
        }
    }

    private static final class ScriptedDialer implements Dialer {
        boolean answers;

        @Override
        public Mono<SocketEnd> dial(EventLoop loop) {
            return answers ? Mono.just(provenEnd()) : Mono.error(new ConnectException("Connection refused"));
        }

        @Override
        public Duration rest() {
            return Duration.ofHours(1);
        }

        @SuppressWarnings("unchecked")
        private static SocketEnd provenEnd() {
            return (SocketEnd) Proxy.newProxyInstance(
                    SocketEnd.class.getClassLoader(), new Class<?>[] {SocketEnd.class}, (end, method, arguments) -> {
                        if (method.getName().equals("whenProven")) {
                            ((Consumer<Throwable>) arguments[0]).accept(null);
                        }
                        return null;
                    });
        }
    }
}
