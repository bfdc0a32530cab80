package dev.flowgate.gateway.tcp;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.flowgate.gateway.pipe.PipeEnd;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.EventLoop;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/** One started {@link TcpEnd}, the plain socket at its other end, and a record of what the end reports. */
final class TcpEndFixture implements PipeEnd.Listener, AutoCloseable {
    final List<String> events = new CopyOnWriteArrayList<>();
    final ByteArrayOutputStream input = new ByteArrayOutputStream();
    final Socket peer;

    private final Sockets sockets = new Sockets();
    private final EventLoop loop;
    private final TcpEnd end;
    private int room;

    /** The end has no room, so it pauses after its first read, until {@link #makeRoom}. */
    TcpEndFixture(boolean epoll) throws IOException {
        this(epoll, true);
    }

    TcpEndFixture(boolean epoll, boolean start) throws IOException {
        EventLoops loops = sockets.keep(new EventLoops(1, epoll));
        Address address = Sockets.freeAddress();
        ServerSocket server = sockets.listen(address);
        loop = loops.group().next();
        end = (TcpEnd)
                Objects.requireNonNull(new TcpConnector(address.host(), address.port(), Duration.ofSeconds(10), loops)
                        .dial(loop, 0)
                        .block());
        peer = sockets.accept(server);
        if (start) {
            start();
        }
    }

    void start() {
        onLoop(started -> {
            started.attach(this);
            started.start();
        });
    }

    void onLoop(Consumer<TcpEnd> action) {
        loop.submit(() -> action.accept(end)).syncUninterruptibly();
    }

    void makeRoom() {
        onLoop(paused -> {
            room = Integer.MAX_VALUE;
            paused.resume();
        });
    }

    /** Returns when the loop has polled its sockets twice, and so has acted on all that loopback had delivered. */
    void settle() {
        for (int polls = 0; polls < 2; polls++) {
            loop.schedule(() -> {}, 1, MILLISECONDS).syncUninterruptibly();
        }
    }

    @Override
    public int room() {
        return room;
    }

    @Override
    public void onBytes(ByteBuf data) {
        input.writeBytes(ByteBufUtil.getBytes(data));
        data.release();
    }

    @Override
    public void onBatchEnd() {}

    @Override
    public void onInputEnd() {
        events.add("input end");
    }

    @Override
    public void onRoom() {}

    @Override
    public void onOutputFailed(Reason reason) {
        events.add("output failed");
    }

    @Override
    public void onFailed(Reason reason) {
        events.add("failed");
    }

    @Override
    public void onClosed() {
        events.add("closed");
    }

    @Override
    public void close() {
        sockets.close();
    }
}
