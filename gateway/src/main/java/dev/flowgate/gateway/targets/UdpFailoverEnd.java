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
 * The target side of a UDP conversation, with failover between the addresses of one host name. Confined to the flow's
 * loop.
 *
 * <p>A UDP target can refuse only after it is sent something. So copies of the first datagrams are kept briefly, and
 * after a refusal they are replayed to the next address. Later, a conversation whose address is removed or down is
 * ended, and the client's next datagram starts a new one.
 */
final class UdpFailoverEnd implements SocketEnd, DatagramEnd {
    private static final int MAX_REPLAY_BYTES = 64 * 1024;
    private static final int MAX_REPLAY_DATAGRAMS = 16;
    private static final int REPLAY_SECONDS = 1;

    /** How long a client sends to a silent address before it is moved to another address of the same name. */
    private static final long MAX_UNANSWERED_NS = SECONDS.toNanos(5);

    private final TargetDial dial;
    private final EventLoop loop;
    private final List<byte[]> replayBuffer = new ArrayList<>(0);
    private Listener listener = DiscardingListener.INSTANCE;
    private MemoryAccount memory = MemoryAccount.NONE;
    private Runnable onDatagram = () -> {};
    private TargetSocket socket;
    private byte @Nullable [] header;
    private @Nullable Future<?> replayTimer;
    private int replayBytes;
    private boolean buffering;
    private boolean redialling;
    private boolean closed;

    /** @param hasAlternatives whether there is another address to send refused datagrams to */
    UdpFailoverEnd(TargetDial dial, EventLoop loop, Candidate candidate, SocketEnd end, boolean hasAlternatives) {
        this.dial = dial;
        this.loop = loop;
        this.buffering = hasAlternatives;
        this.socket = new TargetSocket(candidate, end);
    }

    void onRedialled(Candidate candidate, SocketEnd end) {
        redialling = false;
        socket = new TargetSocket(candidate, end);
        if (header != null) {
            end.sendProxyHeader(header);
        }
        reportTo(memory, onDatagram);
        startReplayTimer();
        start();
        List.copyOf(replayBuffer).forEach(datagram -> end.write(Unpooled.wrappedBuffer(datagram)));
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
        startReplayTimer();
        if (bufferForReplay(data) && redialling) {
            data.release();
            return;
        }
        socket.end.write(data); // A closed socket drops the datagram, and counts it.
        if (socket.shouldFailOver()) {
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
    public void reportReachabilityTo(Consumer<@Nullable Throwable> onResult) {
        socket.end.reportReachabilityTo(onResult);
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

    /** Keeps a copy of the datagram for replay. Returns false if there is no room, or replay is off. */
    private boolean bufferForReplay(ByteBuf datagram) {
        int bytes = datagram.readableBytes();
        boolean fits =
                buffering && replayBuffer.size() < MAX_REPLAY_DATAGRAMS && replayBytes + bytes <= MAX_REPLAY_BYTES;
        if (!fits || !memory.tryCharge(0, bytes)) {
            return false;
        }
        replayBytes += bytes;
        replayBuffer.add(ByteBufUtil.getBytes(datagram));
        return true;
    }

    private void startReplayTimer() {
        if (buffering && !redialling && replayTimer == null) {
            replayTimer = loop.schedule(this::stopBuffering, REPLAY_SECONDS, SECONDS);
        }
    }

    private void stopReplayTimer() {
        if (replayTimer != null) {
            replayTimer.cancel(false);
            replayTimer = null;
        }
    }

    private void stopBuffering() {
        if (buffering) {
            buffering = false;
            replayBuffer.clear();
            memory.release(0, replayBytes);
        }
        stopReplayTimer();
        socket.endIfEvicted();
    }

    private void close() {
        if (!closed) {
            closed = true;
            dial.cancel();
            stopBuffering();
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
            candidate.target().responsiveness().onConversationOpened(openedNs);
            candidate.target().addConversation(evict);
            end.whenClosed(() -> candidate.target().removeConversation(evict));
        }

        boolean shouldFailOver() {
            if (answered || evicted) {
                return false;
            }
            long nowNs = System.nanoTime();
            return nowNs - openedNs >= MAX_UNANSWERED_NS
                    && candidate.target().responsiveness().isSilent(nowNs)
                    && candidate.configured().hasResponsiveAddress(nowNs);
        }

        /**
         * Ends an evicted conversation, but not while it buffers for replay: an answer or a refusal may still arrive.
         */
        void endIfEvicted() {
            if (evicted && !buffering && !closed) {
                end.finish();
            }
        }

        /** May be called on any thread. */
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
            if (answered && buffering) {
                stopBuffering();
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
            if (buffering && !answered && reason == Reason.UNREACHABLE) {
                refused = true;
                redialling = true;
                stopReplayTimer();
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
