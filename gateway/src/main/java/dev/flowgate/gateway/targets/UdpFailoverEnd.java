package dev.flowgate.gateway.targets;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.flowgate.gateway.connections.DatagramEnd;
import dev.flowgate.gateway.pipe.DiscardingListener;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.targets.TargetSelector.Candidate;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The target's side of a UDP conversation, which keeps its client from being stranded. For the flow's loop.
 *
 * <p>A UDP target can refuse only once it is sent something. So copies of the first datagrams are kept for a moment, and
 * after a refusal they are sent to the next address of the same name. Later on, a conversation whose address is removed or down is ended,
 * and the client's next datagram starts a new one.
 */
final class UdpFailoverEnd implements SocketEnd, DatagramEnd {
    private static final int MAX_KEPT_BYTES = 64 * 1024;
    private static final int MAX_KEPT_DATAGRAMS = 16;
    private static final int KEEP_SECONDS = 1;

    /** How long a client sends to a silent address before it is moved to another address of the same name. */
    private static final long MAX_UNANSWERED_NS = SECONDS.toNanos(5);

    private final TargetDial dial;
    private final EventLoop loop;
    private final List<byte[]> kept = new ArrayList<>(0);
    private Listener listener = DiscardingListener.INSTANCE;
    private MemoryAccount memory = MemoryAccount.NONE;
    private Runnable onDatagram = () -> {};
    private TargetSocket socket;
    private byte @Nullable [] header;
    private @Nullable Future<?> keepTimer;
    private int keptBytes;
    private boolean keeping;
    private boolean redialling;
    private boolean closed;

    /** @param hasAlternatives whether there is another address to send refused datagrams to */
    UdpFailoverEnd(TargetDial dial, EventLoop loop, Candidate candidate, SocketEnd end, boolean hasAlternatives) {
        this.dial = dial;
        this.loop = loop;
        this.keeping = hasAlternatives;
        this.socket = new TargetSocket(candidate, end);
    }

    void onRedialled(Candidate candidate, SocketEnd end) {
        redialling = false;
        socket = new TargetSocket(candidate, end);
        if (header != null) {
            end.sendProxyHeader(header);
        }
        reportTo(memory, onDatagram);
        startKeepTimer();
        start();
        List.copyOf(kept).forEach(datagram -> end.write(Unpooled.wrappedBuffer(datagram)));
        end.flush();
    }

    void onRedialFailed() {
        listener.onFailed(Reason.UNREACHABLE);
        close();
    }

    @Override
    public void reportTo(MemoryAccount newMemory, Runnable newOnDatagram) {
        memory = newMemory;
        onDatagram = newOnDatagram;
        if (socket.end instanceof DatagramEnd datagrams) {
            datagrams.reportTo(memory, onDatagram);
        }
    }

    @Override
    public void attach(Listener newListener) {
        listener = newListener;
    }

    @Override
    public void start() {
        if (!closed) {
            socket.end.start();
        }
    }

    @Override
    public void resume() {
        socket.end.resume();
    }

    @Override
    public int room() {
        return socket.end.room();
    }

    @Override
    public void write(ByteBuf data) {
        startKeepTimer();
        if (keep(data) && redialling) {
            data.release();
            return;
        }
        socket.end.write(data); // A socket that has closed drops it, and counts that.
        if (socket.isSilentBesideAnother()) {
            socket.evictSoon();
        }
    }

    @Override
    public void flush() {
        socket.end.flush();
    }

    @Override
    public void finish() {
        if (redialling && !closed) {
            listener.onInputEnd();
            close();
        } else {
            socket.end.finish();
        }
    }

    @Override
    public void abort(Reason reason) {
        socket.end.abort(reason);
        close();
    }

    @Override
    public void whenClosed(Runnable action) {
        socket.end.whenClosed(action);
    }

    @Override
    public void reportReachabilityTo(Consumer<@Nullable Throwable> judge) {
        socket.end.reportReachabilityTo(judge);
    }

    @Override
    public void sendProxyHeader(byte[] newHeader) {
        header = newHeader.clone();
        socket.end.sendProxyHeader(newHeader);
    }

    @Override
    public void closeCleanly() {
        abort(Reason.RESET);
    }

    /** Returns whether there was room for a copy. */
    private boolean keep(ByteBuf datagram) {
        int bytes = datagram.readableBytes();
        boolean fits = keeping && kept.size() < MAX_KEPT_DATAGRAMS && keptBytes + bytes <= MAX_KEPT_BYTES;
        if (!fits || !memory.tryCharge(0, bytes)) {
            return false;
        }
        keptBytes += bytes;
        kept.add(ByteBufUtil.getBytes(datagram));
        return true;
    }

    private void startKeepTimer() {
        if (keeping && !redialling && keepTimer == null) {
            keepTimer = loop.schedule(this::stopKeeping, KEEP_SECONDS, SECONDS);
        }
    }

    private void stopKeepTimer() {
        if (keepTimer != null) {
            keepTimer.cancel(false);
            keepTimer = null;
        }
    }

    private void stopKeeping() {
        if (keeping) {
            keeping = false;
            kept.clear();
            memory.release(0, keptBytes);
        }
        stopKeepTimer();
        socket.endIfEvicted();
    }

    private void close() {
        if (!closed) {
            closed = true;
            dial.cancel();
            stopKeeping();
            listener.onClosed();
        }
    }

    /** One socket of the conversation. Its events count only while it is the current one. */
    private final class TargetSocket implements Listener {
        private final Candidate candidate;
        private final SocketEnd end;
        private final long openedNs = System.nanoTime();
        private final Runnable evict = this::evictSoon;
        private boolean answered;
        private boolean evicted;
        private boolean refused;

        TargetSocket(Candidate candidate, SocketEnd end) {
            this.candidate = candidate;
            this.end = end;
            end.attach(this);
            candidate.target().silence().onConversationOpened(openedNs);
            candidate.target().addConversation(evict);
            end.whenClosed(() -> candidate.target().removeConversation(evict));
        }

        boolean isSilentBesideAnother() {
            if (answered || evicted) {
                return false;
            }
            long nowNs = System.nanoTime();
            return nowNs - openedNs >= MAX_UNANSWERED_NS
                    && candidate.target().silence().isSilent(nowNs)
                    && candidate.configured().hasResponsiveAddress(nowNs);
        }

        /** While datagrams are kept, an answer or a refusal may still come, and the end waits for that. */
        void endIfEvicted() {
            if (evicted && !keeping && !closed) {
                end.finish();
            }
        }

        /** Any thread. */
        private void evictSoon() {
            loop.execute(() -> {
                evicted = true;
                endIfEvicted();
            });
        }

        @Override
        public int room() {
            return listener.room();
        }

        @Override
        public void onBytes(ByteBuf data) {
            answered = true;
            listener.onBytes(data);
        }

        @Override
        public void onBatchEnd() {
            listener.onBatchEnd();
            if (answered && keeping) {
                stopKeeping();
            }
        }

        @Override
        public void onInputEnd() {
            listener.onInputEnd();
        }

        @Override
        public void onRoom() {
            listener.onRoom();
        }

        @Override
        public void onOutputFailed(Reason reason) {
            listener.onOutputFailed(reason);
        }

        @Override
        public void onFailed(Reason reason) {
            if (keeping && !answered && reason == Reason.UNREACHABLE) {
                refused = true;
                redialling = true;
                stopKeepTimer();
                dial.start();
            } else {
                listener.onFailed(reason);
            }
        }

        @Override
        public void onClosed() {
            if (!refused) {
                close();
            }
        }
    }
}
