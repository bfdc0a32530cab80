package dev.flowgate.gateway.tcp;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Both tests fail on Netty's own epoll handler. When they no longer do, {@code HalfCloseEpoll} can go. */
@EnabledOnOs(OS.LINUX)
class HalfCloseEpollTest {
    @Test
    void aFinDoesNotMakeAPausedSocketRead() throws IOException {
        try (TcpEndFixture bench = new TcpEndFixture(true)) {
            byte[] request = noise(30_000);
            bench.peer.getOutputStream().write(request);
            bench.peer.shutdownOutput();
            bench.settle();
            assertThat(bench.input.size()).isLessThanOrEqualTo(2048);

            bench.makeRoom();
            await().until(() -> bench.events.contains("input end"));
            assertThat(bench.input.toByteArray()).isEqualTo(request);
        }
    }

    @Test
    void aWriteCanBlockAfterThePeersFin() throws IOException {
        try (TcpEndFixture bench = new TcpEndFixture(true)) {
            bench.peer.shutdownOutput();
            await().until(() -> bench.events.contains("input end"));
            byte[] reply = noise(32 << 20);
            bench.onLoop(end -> {
                end.write(Unpooled.wrappedBuffer(reply));
                end.finish();
            });
            bench.settle();

            assertWhole(receive(bench.peer), reply);
        }
    }
}
