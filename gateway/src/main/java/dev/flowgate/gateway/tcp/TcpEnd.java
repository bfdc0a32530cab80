package dev.flowgate.gateway.tcp;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.flowgate.gateway.pipe.DiscardingListener;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.ChannelOutputShutdownException;
import io.netty.channel.socket.DuplexChannel;
import io.netty.channel.socket.DuplexChannelConfig;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.netty.Connection;
import reactor.netty.NettyPipeline;

/**
 * A TCP connection, or one on a Unix socket, as the end of a pipe.
 *
 * <p>Its socket has {@code SO_LINGER} 0, so a plain close sends a reset. It is closed cleanly only after a FIN in each
 * direction. Netty signals the end of input after an error too, which would look like a FIN. So every error closes the
 * socket first, and a closed socket's events are ignored. A Unix socket has no reset, and is just closed.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures reach exceptionCaught, and the close reaches onClosed.
public final class TcpEnd extends ChannelInboundHandlerAdapter implements SocketEnd {
    private static final Logger log = LoggerFactory.getLogger(TcpEnd.class);

    private static final int ERROR_POLL_SECONDS = 1;

    private enum OutputState {
        OPEN,
        /** The FIN is queued behind bytes that the socket has not accepted yet. */
        FINISHING,
        FINISHED,
        FAILED
    }

    private final DuplexChannel channel;
    private final WriteQueue writeQueue;
    private @Nullable ByteBuf unread;
    private Listener listener = DiscardingListener.INSTANCE;
    private OutputState output = OutputState.OPEN;
    private boolean started;
    private boolean inputEnded;
    private boolean aborted;
    private boolean unflushedInput;
    private @Nullable Future<?> errorPoll;

    private TcpEnd(DuplexChannel channel) {
        this.channel = channel;
        this.writeQueue = new WriteQueue(channel);
    }

    /** Takes over a new connection from Reactor, whose bridge lacks half-close and costs a signal per buffer. */
    static TcpEnd adopt(Connection connection) {
        TcpEnd end = of((DuplexChannel) connection.channel());
        end.channel.pipeline().replace(NettyPipeline.ReactiveBridge, "end", end);
        return end;
    }

    /** Takes over a new channel of a Unix socket, before it reads. */
    static TcpEnd adoptUnix(DuplexChannel channel) {

        ((DuplexChannelConfig) channel.config())
                .setAllowHalfClosure(true)
                .setAutoRead(false)
                .setAutoClose(false)
                .setWriteBufferWaterMark(WriteQueue.WATER_MARKS);
        TcpEnd end = of(channel);
        channel.pipeline().addLast("end", end);
        return end;
    }

    private static TcpEnd of(DuplexChannel channel) {
        TcpEnd end = new TcpEnd(channel);
        channel.config()
                .setRecvByteBufAllocator(new ReadSizeAllocator(
                        () -> end.started ? end.reader().room() : 0,
                        channel instanceof NioDomainSocketChannel ? end::signalInputEnd : null));
        return end;
    }

    /**
     * Netty 4.2.20 closes a Unix socket on NIO at the end of its input, even with half-closure allowed. This signals
     * the end and keeps the socket open.
     */
    private void signalInputEnd() {
        channel.config().setAutoRead(false);
        channel.eventLoop()
                .execute(() -> channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE));
    }

    /** The remote and the local address of an accepted connection; null on a Unix socket. */
    public @Nullable Origin origin() {
        return channel instanceof SocketChannel tcp ? new Origin(tcp.remoteAddress(), tcp.localAddress()) : null;
    }

    DuplexChannel channel() {
        return channel;
    }

    /** Pushes back bytes that were read before the end was started, as its first input. Call it at most once. */
    void unread(ByteBuf data) {
        unread = data;
        whenClosed(() -> ReferenceCountUtil.release(takeUnread()));
    }

    @Override
    public void reportReachabilityTo(Consumer<@Nullable Throwable> onResult) {
        onResult.accept(null); // The target has accepted the connection.
    }

    @Override
    public void sendProxyHeader(byte[] header) {
        write(Unpooled.wrappedBuffer(header));
        flush();
    }

    @Override
    public void whenClosed(Runnable action) {
        channel.closeFuture().addListener(closed -> action.run());
    }

    /**
     * Moves an end that has not started to the loop, and then runs the action there. Call it from any thread. A socket
     * that cannot be moved is closed, and reports that when it is started.
     */
    public void moveTo(EventLoop loop, Runnable action) {
        if (!channel.eventLoop().equals(loop)) {
            channel.deregister()
                    .addListener(left -> loop.register(channel).addListener(arrived -> loop.execute(action)));
        } else if (loop.inEventLoop()) {
            action.run();
        } else {
            loop.execute(action);
        }
    }

    /** Closes the socket now, with a reset. Call it from any thread. */
    public void reset() {
        channel.close();
    }

    @Override
    public void closeCleanly() {
        DelayedReset.closeCleanly(channel);
    }

    @Override
    public void attach(Listener listener) {
        this.listener = listener;
    }

    @Override
    public void chargeTo(MemoryAccount account) {
        writeQueue.chargeTo(account);
    }

    @Override
    public void start() {
        started = true;
        whenClosed(this::onClosed);
        resume();
        ByteBuf first = takeUnread();
        if (first != null) {
            onInput(first);
            endBatch();
        }
    }

    @Override
    public void resume() {
        if (!inputEnded && channel.isOpen()) {
            channel.config().setAutoRead(true);
        }
    }

    @Override
    public int room() {
        return writeQueue.room();
    }

    @Override
    public void write(ByteBuf data) {
        writeQueue.write(data);
    }

    @Override
    public void flush() {
        channel.flush();
        writeQueue.update();
    }

    @Override
    public void finish() {
        output = OutputState.FINISHING;
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(written -> {
            if (written.isSuccess()) {
                channel.shutdownOutput().addListener(sent -> onFinSent(sent.isSuccess()));
            } else {
                onError(written.cause());
            }
        });
        writeQueue.update();
    }

    @Override
    public void abort(Reason reason) {
        if (aborted) {
            return;
        }
        aborted = true;
        if (output == OutputState.FINISHING || output == OutputState.FINISHED) {
            resume(); // Keep reading: a peer that is blocked in a write would never read.
            DelayedReset.start(channel);
        } else {
            reset();
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf data = (ByteBuf) message;
        if (!started) {
            // Netty reads before the start only after an error.
            data.release();
            reset();
            return;
        }
        onInput(data);
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        endBatch();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (channel.isWritable()) {
            writeQueue.update();
            reader().onRoom();
        }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (!(event instanceof ChannelInputShutdownEvent) || !channel.isOpen() || inputEnded) {
            return;
        }
        if (!started) {
            reset(); // As in channelRead.
            return;
        }
        inputEnded = true;
        reader().onInputEnd();
        if (output == OutputState.FINISHED) {
            DelayedReset.closeCleanly(channel);
        } else {
            stopReading();
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
        onError(error);
    }

    private void onInput(ByteBuf data) {
        unflushedInput = true;
        reader().onBytes(data);
        if (reader().room() == 0 && canPause()) {
            stopReading();
        }
    }

    private void endBatch() {
        if (unflushedInput) {
            unflushedInput = false;
            reader().onBatchEnd();
        }
    }

    private @Nullable ByteBuf takeUnread() {
        ByteBuf taken = unread;
        unread = null;
        return taken;
    }

    /** The receiver of the input. After an abort, while the reset is delayed, input is discarded. */
    private Listener reader() {
        return aborted ? DiscardingListener.INSTANCE : listener;
    }

    private void onClosed() {
        writeQueue.update();
        if (errorPoll != null) {
            errorPoll.cancel(false);
        }
        if (!aborted && !(inputEnded && output == OutputState.FINISHED)) {
            listener.onFailed(Reason.RESET);
        }
        listener.onClosed();
    }

    private void onFinSent(boolean sent) {
        writeQueue.update(); // Netty never reports a socket as writable after its output is shut down.
        if (!sent) {
            onOutputFailed(/* inputMayBeComplete= */ true); // shutdown() does not consume the socket's error.
        } else {
            output = OutputState.FINISHED;
            if (inputEnded) {
                DelayedReset.closeCleanly(channel);
            }
        }
    }

    private void onError(Throwable error) {
        if (error instanceof ChannelOutputShutdownException) {
            onOutputFailed(KernelSocketState.leavesInputComplete(error.getCause()));
            return;
        }
        if (!(error instanceof IOException)) {
            log.error("resetting the connection with {} after an internal error", channel.remoteAddress(), error);
        }
        reset();
    }

    private void onOutputFailed(boolean inputMayBeComplete) {
        if (output == OutputState.FAILED || !channel.isOpen()) {
            return;
        }
        output = OutputState.FAILED;
        writeQueue.update();
        // Before the start there is no listener to notify. Reset the socket, since a close is reported at the start.
        if (inputMayBeComplete && started && !aborted) {
            listener.onOutputFailed(Reason.RESET);
            if (!canPause()) {
                resume();
            }
        } else {
            reset();
        }
    }

    /** NIO busy-loops on a socket whose blocked write has failed, so that socket's remaining input is read at once. */
    private boolean canPause() {
        return output != OutputState.FAILED || KernelSocketState.isAvailable(channel);
    }

    /** A socket that is not being read reports no reset or failed keep-alive, so it is polled for errors meanwhile. */
    private void stopReading() {
        if (channel.isOpen()) {
            channel.config().setAutoRead(false);
            if (errorPoll == null && KernelSocketState.isAvailable(channel)) {
                errorPoll = channel.eventLoop().schedule(this::pollError, ERROR_POLL_SECONDS, SECONDS);
            }
        }
    }

    private void pollError() {
        errorPoll = null;
        if (channel.config().isAutoRead()) {
            return;
        }
        IOException error = KernelSocketState.takeError(channel);
        if (error == null) {
            stopReading();
        } else if (KernelSocketState.leavesInputComplete(error)) {
            onOutputFailed(/* inputMayBeComplete= */ true);
        } else {
            reset();
        }
    }
}
