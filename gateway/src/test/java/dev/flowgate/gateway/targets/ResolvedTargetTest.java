package dev.flowgate.gateway.targets;

import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.ResourceExhaustedException;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.TargetConnector;
import io.netty.channel.EventLoop;
import java.lang.reflect.Proxy;
import java.net.ConnectException;
import java.time.Duration;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Mono;

class ResolvedTargetTest {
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
        try (EventLoops loops = new EventLoops(1, false)) {
            ScriptedConnector connector = new ScriptedConnector();
            ResolvedTarget target = newTarget(connector, loops);
            for (char outcome : history.toCharArray()) {
                assertThat(target.isUp()).isTrue();
                connector.outcome = outcome;
                target.dial(loops.group().next(), 0).subscribe(end -> target.onConnected(end, 0), target::onFailed);
            }

            assertThat(target.isUp()).isEqualTo(up);
        }
    }

    @Test
    void clientsThatAllGiveUpBeforeTheTimeoutStillTakeASilentTargetDown() {
        try (EventLoops loops = new EventLoops(1, false)) {
            ResolvedTarget target = newTarget(new ScriptedConnector(), loops);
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

    private static ResolvedTarget newTarget(TargetConnector connector, EventLoops loops) {
        return new ResolvedTarget("127.0.0.1:1", false, connector, loops.group().next(), new ResolvedTarget.Observer() {
            @Override
            public void onBreakerChange(ResolvedTarget target) {}

            @Override
            public void onRecovered(ResolvedTarget target) {}
        });
    }

    private static final class ScriptedConnector implements TargetConnector {
        char outcome;

        @Override
        public Mono<SocketEnd> dial(EventLoop loop, int portOffset) {
            return switch (outcome) {
                case '+' -> Mono.just(provenEnd());
                case '-' -> Mono.error(new ConnectException("Connection refused"));
                default -> Mono.error(new ResourceExhaustedException("no local port is free"));
            };
        }

        @Override
        public Duration probeDelay() {
            return Duration.ofHours(1);
        }

        @SuppressWarnings("unchecked")
        private static SocketEnd provenEnd() {
            return (SocketEnd) Proxy.newProxyInstance(
                    SocketEnd.class.getClassLoader(), new Class<?>[] {SocketEnd.class}, (end, method, arguments) -> {
                        if (method.getName().equals("reportReachabilityTo")) {
                            ((Consumer<Throwable>) arguments[0]).accept(null);
                        }
                        return null;
                    });
        }
    }
}
