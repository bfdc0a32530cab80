package dev.flowgate.gateway.connections;

import dev.flowgate.gateway.connections.ConnectionStatus.Direction;
import dev.flowgate.gateway.pipe.End;
import dev.flowgate.gateway.pipe.FlowEnd;
import dev.flowgate.gateway.pipe.Pipe;
import dev.flowgate.mappings.Address;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Reason;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One connection, from its admission to its end. While it opens it passes from loop to loop, and then it belongs to its
 * flow's. What is public may be called from any thread, unless it says otherwise.
 */
public final class Connection {
    /** The heap that the gateway holds for a connection: its socket, its pipe and this record. */
    static final int HEAP_BYTES = 3500;

    private record Carriage(Flow flow, Pipe pipe) {}

    private record Cut(Trouble trouble, String detail) {}

    private final long id;
    private final Connections owner;
    private final Mapping mapping;
    private final Evictions evictions;
    private final long startNs = System.nanoTime();
    private volatile long lastDatagramNs = startNs;
    private volatile @Nullable InetSocketAddress client;
    private volatile @Nullable String peer;
    private volatile @Nullable Address target;
    private volatile @Nullable Carriage carriage;
    private volatile @Nullable Cut cut;
    private volatile Runnable stopOpening = () -> {};

    // Guarded by this.
    private MemoryAccount charged;
    private boolean hasPlace = true;
    private @Nullable String countedPeer;

    /** @param charged the account that has been charged {@link #HEAP_BYTES} for it */
    Connection(long id, Connections owner, Evictions evictions, MemoryAccount charged) {
        this.evictions = evictions;
        this.charged = charged;
        this.id = id;
        this.owner = owner;
        this.mapping = owner.mapping();
    }

    /** The mapping as it was when the connection arrived. */
    public Mapping mapping() {
        return mapping;
    }

    public Connections owner() {
        return owner;
    }

    public @Nullable InetSocketAddress client() {
        return client;
    }

    public void setClient(InetSocketAddress address) {
        client = address;
    }

    public @Nullable String peer() {
        return peer;
    }

    public void setPeer(String name) {
        peer = name;
    }

    public void setTarget(Address address) {
        target = address;
    }

    public boolean isOpening() {
        return carriage == null;
    }

    /** Sets how {@link #cut} ends the wait for the other end. That must lead to {@link #fail}. */
    public void stopOpeningWith(Runnable action) {
        stopOpening = action;
        if (cut != null) {
            action.run();
        }
    }

    /** Notes that the other end has been reached. */
    public void onOpened() {
        owner.onOpened(System.nanoTime() - startNs);
    }

    /** Notes a datagram in either direction, which makes this conversation the last to be evicted. */
    public void onDatagram() {
        lastDatagramNs = System.nanoTime();
        evictions.onDatagram(this);
    }

    /** Joins the socket and the flow. Call it on the flow's loop, which owns both. */
    public void carry(End socket, Flow flow) {
        peer = flow.peer();
        countFlow(flow);
        if (socket instanceof DatagramEnd datagrams) {
            datagrams.reportTo(flow.memory(), this::onDatagram);
        }
        if (mapping instanceof Mapping.Offering) {
            evictions.forNextFlow(this, flow.peer());
        }
        Pipe pipe = new Pipe(
                socket, new FlowEnd(flow, this::onOpened), flow.loop(), owner.terms(flow.memory()), this::onOver);
        carriage = new Carriage(flow, pipe);
        if (cut != null) {
            pipe.abort(Reason.RESET);
        }
        pipe.start();
    }

    /** Ends a connection that found no other end. */
    public void fail(Trouble trouble, String detail) {
        end(Objects.requireNonNullElse(cut, new Cut(trouble, detail)), 0, 0);
    }

    public void fail(Reason reason) {
        fail(Trouble.of(reason), reason.description());
    }

    /** Ends a connection that wanted nothing. */
    public void dismiss() {
        end(null, 0, 0);
    }

    /** Resets both ends, soon. */
    public void cut(Trouble trouble, String detail) {
        if (cut == null) { // The first cause stands: a gateway that stops goes on to close its mappings too.
            cut = new Cut(trouble, detail);
        }
        if (!onPipe(pipe -> pipe.abort(Reason.RESET))) {
            stopOpening.run();
        }
    }

    /** Cuts the connection, and frees its place under {@code max-connections} at once for the one that replaces it. */
    public void displace(Trouble trouble, String detail) {
        freePlace();
        cut(trouble, detail);
    }

    /** Ends an open connection once no byte has moved for that long. */
    public void limitStillness(Duration patience) {
        onPipe(pipe -> pipe.limitStillness(patience));
    }

    long idleNs() {
        return System.nanoTime() - lastDatagramNs;
    }

    /** The loop on which to call {@link #status}, or null if any thread will do. */
    @Nullable
    EventLoop loop() {
        Carriage now = carriage;
        return now == null ? null : now.flow().loop();
    }

    /** @param onLoop whether this is the thread of {@link #loop}. Elsewhere the connection counts as opening. */
    ConnectionStatus status(boolean onLoop) {
        Carriage now = onLoop ? carriage : null;
        Direction sent = Direction.OPENING;
        Direction received = Direction.OPENING;
        if (now != null) {
            sent = new Direction(now.pipe().sent(), now.flow().sendLimit());
            received = new Direction(now.pipe().received(), now.flow().receiveLimit());
        }
        return new ConnectionStatus(id, mapping, peer, client, target, now != null, age(), sent, received);
    }

    private synchronized void countFlow(Flow flow) {
        moveCharge(flow.memory());
        if (hasPlace) {
            lastDatagramNs = System.nanoTime();
            countedPeer = flow.peer();
            evictions.onFlow(this, flow.peer());
        }
    }

    private synchronized void moveCharge(MemoryAccount to) {
        charged.release(0, HEAP_BYTES);
        to.charge(0, HEAP_BYTES);
        charged = to;
    }

    private synchronized void freePlace() {
        if (hasPlace) {
            hasPlace = false;
            evictions.onLeft(this, countedPeer);
            owner.freePlace();
        }
    }

    private boolean onPipe(Consumer<Pipe> action) {
        Carriage now = carriage;
        if (now != null) {
            now.flow().loop().execute(() -> action.accept(now.pipe()));
        }
        return now != null;
    }

    private void onOver(Pipe.Outcome outcome) {
        owner.onDropped(Objects.requireNonNull(carriage).flow().droppedMessages());
        end(causeOf(outcome), outcome.bytesSent(), outcome.bytesReceived());
        if (outcome.failure() == Reason.BUSY && owner.isUdp() && mapping instanceof Mapping.Using) {
            evictions.forRefusal(owner);
        }
    }

    /** Silence is how a UDP conversation ends, and the far gateway hears of that as a reset. */
    private @Nullable Cut causeOf(Pipe.Outcome outcome) {
        Reason failure = outcome.failure();
        if (failure == null || cut != null) {
            return failure == null ? null : cut;
        }
        if (owner.isUdp() && failure == Reason.RESET) {
            return null;
        }
        return outcome.timedOut()
                ? new Cut(Trouble.IDLE, "a connection moved no byte for too long")
                : new Cut(Trouble.of(failure), failure.description());
    }

    private void end(@Nullable Cut cause, long bytesSent, long bytesReceived) {
        if (cause != null) {
            owner.report(cause.trouble(), cause.detail());
        }
        moveCharge(MemoryAccount.NONE);
        freePlace();
        String ending = cause == null ? "clean" : cause.trouble().key();
        owner.onOver(this, new AccessLog.Line(mapping, client, peer, target, bytesSent, bytesReceived, age(), ending));
    }

    private Duration age() {
        return Duration.ofNanos(System.nanoTime() - startNs);
    }
}
