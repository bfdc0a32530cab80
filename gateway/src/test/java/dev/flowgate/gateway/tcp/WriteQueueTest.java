package dev.flowgate.gateway.tcp;

import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.testing.CountingAccount;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WriteQueueTest implements TcpListener.ConnectionHandler {
    private static final int PAGE_BYTES = 16 * 1024;

    private record Stalled(TcpEnd end, Socket reader, CountingAccount memory) {}

    private final Sockets sockets = new Sockets();
    private final Address address = Sockets.freeAddress();
    private final BlockingQueue<TcpEnd> accepted = new LinkedBlockingQueue<>();
    private EventLoop loop;

    @AfterEach
    void close() {
        sockets.close();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theMoreSocketsAreFullTheLessEachFurtherOneHolds(boolean epoll) throws Exception {
        listen(epoll);
        List<Stalled> first = new ArrayList<>();
        for (int n = 0; n < WriteQueue.MANY_FULL_SOCKETS; n++) {
            first.add(stall());
            long batchBytes = n < 4 ? 256 * 1024 : 64 * 1024;
            assertThat(first.get(n).memory().usedBytes()).isBetween(batchBytes - 2 * PAGE_BYTES, batchBytes);
        }

        Stalled further = stall();
        assertThat(further.memory().usedBytes()).isEqualTo(PAGE_BYTES);
        assertThat(loop.submit(() -> further.end()
                                .channel()
                                .unsafe()
                                .outboundBuffer()
                                .size())
                        .get())
                .isEqualTo(1);

        for (Stalled closing : first.subList(0, 2)) {
            closing.end().channel().close().sync();
        }
        assertThat(stall().memory().usedBytes()).isGreaterThan(PAGE_BYTES);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void whatWaitsIsCountedUntilItIsSentOrTheSocketEnds(boolean epoll) throws Exception {
        listen(epoll);
        List<Stalled> all = List.of(stall(), stall(), stall());

        loop.submit(all.get(0).end()::finish).sync();
        all.get(0).reader().getInputStream().readAllBytes();
        all.get(1).reader().setSoLinger(true, 0);
        all.get(1).reader().close();
        all.get(2).end().reset();

        await().until(() -> all.stream().allMatch(one -> one.memory().usedBytes() == 0));
    }

    @Override
    public void onConnection(TcpEnd connection) {
        accepted.add(connection);
    }

    @Override
    public void onAcceptFailed(Throwable error) {
        throw new AssertionError(error);
    }

    private void listen(boolean epoll) throws IOException {
        EventLoops loops = sockets.keep(new EventLoops(1, epoll));
        loop = loops.group().next();
        sockets.keep(TcpListener.bind(new InetSocketAddress(address.host(), address.port()), loops, () -> loop, this));
    }

    /** Writes as a pipe does, until a socket that nobody reads is full. */
    private Stalled stall() throws Exception {
        Socket reader = sockets.keep(new Socket());
        reader.setReceiveBufferSize(4096);
        reader.connect(new InetSocketAddress(address.host(), address.port()));
        TcpEnd end = accepted.poll(30, TimeUnit.SECONDS);
        CountingAccount memory = new CountingAccount();
        loop.submit(() -> {
                    end.channel().config().setOption(ChannelOption.SO_SNDBUF, 4096);
                    end.chargeTo(memory);
                    end.start();
                    while (end.room() > 0) {
                        while (end.room() > 0) {
                            end.write(Unpooled.directBuffer(PAGE_BYTES).writerIndex(PAGE_BYTES));
                        }
                        end.flush();
                    }
                })
                .sync();
        return new Stalled(end, reader, memory);
    }
}
