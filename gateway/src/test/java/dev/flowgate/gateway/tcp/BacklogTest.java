package dev.flowgate.gateway.tcp;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.Address;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class BacklogTest {
    private static final int PAGE_BYTES = 16 * 1024;

    private final Sockets sockets = new Sockets();
    private final Loops loops = sockets.keep(new Loops(1, true));
    private final EventLoop loop = loops.group().next();

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void inACrowdOfFullSocketsEachFurtherOneHoldsOneBuffer() throws Exception {
        Address address = Sockets.freeAddress();
        sockets.listen(address).setReceiveBufferSize(4096);
        TcpDialer dialer = new TcpDialer(address.host(), address.port(), Duration.ofSeconds(10), loops);
        List<TcpEnd> ends = new ArrayList<>();
        for (int n = 0; n < Backlog.CROWD + 2; n++) {
            ends.add((TcpEnd) dialer.dial(loop).block());
        }

        for (TcpEnd end : ends.subList(0, Backlog.CROWD)) {
            assertThat(fill(end)).isGreaterThanOrEqualTo(Backlog.BATCH.low());
        }
        assertThat(fill(ends.get(Backlog.CROWD))).isLessThan(PAGE_BYTES + 1024);

        for (TcpEnd end : ends.subList(0, 2)) {
            end.channel().close().sync();
        }
        assertThat(fill(ends.get(Backlog.CROWD + 1))).isGreaterThanOrEqualTo(Backlog.BATCH.low());
    }

    /** Writes as a pipe does until the socket is full, and returns what waits for it. */
    private long fill(TcpEnd end) throws Exception {
        return loop.submit(() -> {
                    end.channel().config().setOption(ChannelOption.SO_SNDBUF, 4096);
                    end.start();
                    while (end.room() > 0) {
                        while (end.room() > 0) {
                            end.write(Unpooled.directBuffer(PAGE_BYTES).writerIndex(PAGE_BYTES));
                        }
                        end.flush();
                    }
                    return end.channel().unsafe().outboundBuffer().totalPendingWriteBytes();
                })
                .get();
    }
}
