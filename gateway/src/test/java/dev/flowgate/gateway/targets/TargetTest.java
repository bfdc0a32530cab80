package dev.flowgate.gateway.targets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.socket.ShortageException;
import dev.flowgate.gateway.socket.SocketEnd;
import io.netty.channel.EventLoop;
import java.lang.reflect.Proxy;
import java.net.ConnectException;
import java.time.Duration;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

class TargetTest {
    /** In a history, {@code +} is a dial that was answered, {@code -} one that was refused, and {@code s} a shortage. */
    @ParameterizedTest
    @CsvSource({
        "--, true",
        "---, false",
        "++++---, false",
        "--+--, true",
        "-+-+--+--, true",
        "--++++---, false",
        "ssssss, true",
        "--sss-, false"
    })
    void onlyThreeFailuresInARowTakeATargetDown(String history, boolean up) {
        try (Loops loops = new Loops(1, false)) {
            ScriptedDialer dialer = new ScriptedDialer();
            Target target = newTarget(dialer, loops);
            for (char outcome : history.toCharArray()) {
                assertThat(target.isUp()).isTrue();
                dialer.outcome = outcome;
                target.dial(loops.group().next()).subscribe(end -> target.onConnected(end, 0), target::onFailed);
            }

            assertThat(target.isUp()).isEqualTo(up);
        }
    }

    @Test
    void clientsThatAllGiveUpBeforeTheTimeoutStillTakeASilentTargetDown() {
        try (Loops loops = new Loops(1, false)) {
            Target target = newTarget(new ScriptedDialer(), loops);
            long aSecondAgoNs = System.nanoTime() - Duration.ofSeconds(1).toNanos();
            for (int together = 0; together < 10_000; together++) {
                target.onAbandoned(aSecondAgoNs, Duration.ofMinutes(1));
            }
            assertThat(target.isUp()).as("waits that overlap count once").isTrue();

            await().pollInterval(Duration.ofMillis(5)).until(() -> {
                target.onAbandoned(aSecondAgoNs, Duration.ofMillis(20));
                return !target.isUp();
            });
            assertThat(target.status().reason()).isEqualTo("Connection timed out");
        }
    }

    private static Target newTarget(Dialer dialer, Loops loops) {
        return new Target("127.0.0.1:1", dialer, loops.group().next(), new Target.Observer() {
            @Override
            public void onBreakerChange(Target target) {}

            @Override
            public void onRecovered(Target target) {}
        });
    }

    private static final class ScriptedDialer implements Dialer {
        char outcome;

        @Override
        public Mono<SocketEnd> dial(EventLoop loop) {
            return switch (outcome) {
                case '+' -> Mono.just(provenEnd());
                case '-' -> Mono.error(new ConnectException("Connection refused"));
                default -> Mono.error(new ShortageException("no local port is free"));
            };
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
