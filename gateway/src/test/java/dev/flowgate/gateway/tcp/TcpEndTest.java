package dev.flowgate.gateway.tcp;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.reset;
import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.Unpooled;
import io.netty.channel.epoll.Epoll;
import java.io.IOException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Every way in which a socket can end, and what its pipe is told. */
@ParameterizedClass(name = "epoll={0}")
@ValueSource(booleans = {true, false})
@Execution(ExecutionMode.CONCURRENT)
class TcpEndTest {
    private static final byte[] REQUEST = noise(30_000);

    @Parameter
    boolean epoll;

    private TcpEndFixture bench;

    @BeforeEach
    void connect() throws IOException {
        bench = new TcpEndFixture(epoll);
    }

    @AfterEach
    void close() {
        bench.close();
    }

    @Test
    void closesCleanlyAfterAFinEachWay() throws IOException {
        bench.onLoop(TcpEnd::finish);
        assertThat(receive(bench.peer).clean()).isTrue();
        assertThat(bench.events).isEmpty();

        bench.peer.shutdownOutput();
        expect("input end", "closed");
    }

    @Test
    void aResetIsNeverAnEndOfInput() throws IOException {
        bench.makeRoom();
        bench.peer.getOutputStream().write(REQUEST);
        reset(bench.peer);

        expect("failed", "closed");
    }

    @Test
    void aResetThatAWriteFindsFirstIsNeverAnEndOfInput() throws IOException {
        sendAndPause();
        reset(bench.peer);
        writeOneByte();
        bench.makeRoom();

        expect("failed", "closed");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void anInputThatEndedBeforeTheResetIsReadWhole() throws IOException {
        sendAndPause();
        bench.peer.shutdownOutput();
        reset(bench.peer);
        writeOneByte();
        await().until(() -> bench.events.contains("output failed"));
        bench.makeRoom();

        expect("output failed", "input end");
        assertThat(bench.input.toByteArray()).isEqualTo(REQUEST);
    }

    @Test
    void aHeaderThatCannotBeWrittenIsReportedAtTheStart() throws IOException {
        bench.close();
        bench = new TcpEndFixture(epoll, /* start= */ false);
        bench.onLoop(end -> {
            // On the loop, so that it is the write that finds the reset.
            assertThatNoException().isThrownBy(() -> {
                bench.peer.shutdownOutput();
                reset(bench.peer);
            });
            end.sendProxyHeader(new byte[1]);
        });
        bench.start();

        expect("failed", "closed");
    }

    @Test
    void aResetIsNoticedWhilePaused() throws IOException {
        assumeTrue(epoll && Epoll.isAvailable());
        sendAndPause();
        reset(bench.peer);

        expect("failed", "closed");
    }

    @Test
    void aResetIsNoticedAfterThePeersFin() throws IOException {
        assumeTrue(epoll && Epoll.isAvailable());
        bench.peer.shutdownOutput();
        expect("input end");
        reset(bench.peer);

        expect("input end", "output failed");
    }

    @Test
    void anAbortIsAReset() throws IOException {
        writeOneByte();
        bench.onLoop(end -> end.abort(Reason.RESET));

        assertThat(receive(bench.peer).clean()).isFalse();
        expect("closed");
    }

    @Test
    void aFinishedOutputArrivesWholeBeforeTheReset() throws IOException {
        byte[] reply = noise(16 << 20);
        bench.onLoop(end -> {
            end.write(Unpooled.wrappedBuffer(reply));
            end.finish();
            end.abort(Reason.RESET);
        });
        bench.peer.getOutputStream().write(noise(32 << 20)); // A peer that reads only once it has written.

        assertWhole(receive(bench.peer), reply);
        expect("closed");
        await().untilAsserted(() -> assertThatIOException()
                .isThrownBy(() -> bench.peer.getOutputStream().write(1)));
    }

    @Test
    void hasNoRoomAfterABatchUntilTheKernelHasTakenIt() {
        bench.onLoop(end -> {
            int written = 0;
            for (; end.room() > 0; written += 1024) {
                end.write(Unpooled.wrappedBuffer(new byte[1024]));
            }
            assertThat(written).isEqualTo(WriteQueue.LARGE_BATCH_BYTES);
            end.flush();
            assertThat(end.room()).isPositive();
        });
    }

    private void sendAndPause() throws IOException {
        bench.peer.getOutputStream().write(REQUEST);
        await().until(() -> bench.input.size() > 0);
    }

    private void writeOneByte() {
        bench.onLoop(end -> {
            end.write(Unpooled.wrappedBuffer(new byte[1]));
            end.flush();
        });
    }

    private void expect(String... events) {
        await().untilAsserted(() -> assertThat(bench.events).containsExactly(events));
        bench.settle();
        assertThat(bench.events).as("no further event follows").containsExactly(events);
    }
}
