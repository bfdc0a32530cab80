package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.flows.FlowContext;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.path.PathValidator;
import dev.flowgate.transport.internal.recovery.AckTracker;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Peer;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One authenticated association with one instance of a peer. Packets and the time go in; packets, events and the next
 * deadline come out. It belongs to its host's thread, except for the methods that say otherwise.
 */
public final class Link implements Pollable {
    private static final long TICK_NS = SECOND;

    private final LoopContext host;
    private final Session session;
    private final LinkObserver observer;
    private final PathSet paths;
    private final ServiceAdvertisements directory = new ServiceAdvertisements();
    private final AckTracker acks;
    private final Liveness liveness;
    private final FlowMultiplexer flows;
    private final Carriage carriage;
    private final PacketReader inbox;
    private final PacketWriter outbox;
    private final LinkStats gauges;
    private final Transmitter transmitter;
    private final FrameDispatcher dispatcher;
    private final LinkState standing;
    private final LinkMemory memory;
    private final Runnable wake;
    private Runnable watcher = () -> {};
    private long nowNs;
    private long tickNs;
    private long heardNs;
    private boolean polling;
    private volatile Peer peer;

    public Link(
            long nowNs,
            LoopContext host,
            Peer peer,
            Session session,
            PathSet paths,
            LinkSettings settings,
            LinkObserver observer) {
        this.nowNs = nowNs;
        this.host = host;
        this.peer = peer;
        this.session = session;
        this.paths = paths;
        this.observer = observer;
        FlowContext context = new FlowContext(
                peer.name(),
                session.peerFeatures(),
                host.loop(),
                host.allocator(),
                settings.budget(),
                this::wake,
                this::onFlow);
        flows = new FlowMultiplexer(
                context,
                session.dialled(),
                settings.maxIncomingFlows(),
                session.remote().flowLimit());
        acks = new AckTracker(nowNs);
        liveness = new Liveness(nowNs, session.dialled(), settings.resumeTimeoutNs());
        carriage = new Carriage(paths.active().route(), peer.congestion(), flows, directory);
        inbox = new PacketReader(session.protection(), host.scratch());
        outbox = new PacketWriter(session.linkId(), session.protection(), host.scratch());
        transmitter = new Transmitter(outbox, carriage, acks, directory, flows, liveness);
        dispatcher = new FrameDispatcher(inbox, paths, acks, flows, new Heard());
        standing = new LinkState(liveness, directory, flows, outbox);
        memory = new LinkMemory(settings.budget(), carriage, directory, flows);
        paths.chargeTo(settings.budget());
        tickNs = nowNs + TICK_NS;
        heardNs = nowNs;
        gauges = new LinkStats(carriage, directory, flows, inbox, outbox);
        wake = host.drive(this);
    }

    // For any thread

    public LoopContext host() {
        return host;
    }

    public Peer peer() {
        return peer;
    }

    public int id() {
        return session.linkId();
    }

    public Session session() {
        return session;
    }

    public LinkHealth health() {
        return standing.health();
    }

    /** Whether there is no sign of trouble at all. New flows prefer such a link. */
    public boolean isTrusted() {
        return standing.isTrusted();
    }

    /** What the peer offers to this side, or null until it has said. */
    public @Nullable Set<String> services() {
        return directory.usable();
    }

    /** Whether it takes no new flows, and closes after the last. */
    public boolean isDraining() {
        return flows.isDraining();
    }

    /** Whether the peer's release can have such a flow. */
    public boolean supports(FlowSpec spec) {
        return flows.supports(spec);
    }

    public int flowCount() {
        return flows.count();
    }

    public LinkStatus status() {
        return gauges.status();
    }

    // For the host's thread

    /** Sets who is woken when the link's health or path changes. */
    public void watch(Runnable newWatcher) {
        watcher = newWatcher;
    }

    /** Sets the services that the peer may use. */
    public void offer(Set<String> services) {
        directory.offer(services);
        wake();
    }

    /** Takes a changed entry of the same peer. */
    public void setPeer(Peer entry) {
        peer = entry;
        carriage.setCongestion(entry.congestion());
        watcher.run();
        wake();
    }

    /** Opens a flow, unless it is not supported, the link is closed or drains, or a limit is reached. */
    public @Nullable Flow open(String service, FlowSpec spec) {
        return standing.isClosed() ? null : flows.open(service, spec);
    }

    public void drain() {
        flows.drain();
        if (!session.peerFeatures().understandsDrain()) {
            directory.close(); // all that such a peer understands
        }
        gauges.refresh(health());
        watcher.run();
        wake();
    }

    public DatagramTransport route() {
        return paths.active().route();
    }

    /** Challenges a route, and moves there if it answers. Only for the side that dialled. */
    public void tryRoute(DatagramTransport route) {
        paths.tryRoute(route);
        wake();
    }

    public void stopTrying() {
        paths.stopTrying();
    }

    /** When a packet was last acknowledged. */
    public long lastAnsweredNs() {
        return liveness.lastAnsweredNs();
    }

    /** Asks the peer for a sign of life. Without one by {@code giveUpNs}, the peer counts as restarted. */
    public void doubt(long giveUpNs) {
        standing.doubt(giveUpNs);
        transmitter.ping();
        wake();
    }

    /** Takes a datagram that is {@linkplain Datagram#isPacket a packet}. Returns why it was dropped, if it was. */
    public @Nullable Rejection receive(long newNowNs, DatagramTransport route, byte[] datagram, int length) {
        nowNs = newNowNs;
        if (standing.isClosed()) {
            return Rejection.UNKNOWN_LINK;
        }
        Rejection rejection = inbox.open(datagram, length);
        if (rejection != null) {
            return rejection;
        }
        try {
            onPacket(paths.onPacket(route, length), Datagram.number(datagram));
        } catch (ProtocolViolation e) {
            end(CloseReason.VIOLATION, Objects.toString(e.getMessage()), null);
        } catch (RuntimeException e) { // a packet that finds no memory is merely not acknowledged
            fail(e);
            throw e;
        }
        wake();
        return null;
    }

    @Override
    public long poll(long newNowNs) {
        nowNs = newNowNs;
        polling = true;
        try {
            checkHealth();
            if (standing.isClosed()) {
                flows.serve(nowNs, carriage);
                return flows.deadlineNs(nowNs);
            }
            return work();
        } catch (RuntimeException | Error e) {
            fail(e);
            throw e;
        } finally {
            polling = false;
        }
    }

    /** Ends the link and its flows, and tells the peer. */
    public void close(long newNowNs, CloseReason why) {
        nowNs = newNowNs;
        end(why, "", null);
    }

    /** Ends a link that the peer no longer has, and leaves open the route on which a new one goes on. */
    public void supersede(long newNowNs, DatagramTransport kept) {
        nowNs = newNowNs;
        end(CloseReason.PEER_RESTARTED, "", kept);
    }

    private long work() {
        Recovery recovery = carriage.recovery();
        recovery.poll(nowNs);
        if (nowNs >= tickNs) {
            tick();
        }
        long probeNs = paths.probe(nowNs, recovery.probeTimeoutNs(), transmitter::sendProbe);
        flows.poll(nowNs, carriage);
        transmitter.transmit(nowNs, paths.active());
        flows.serve(nowNs, carriage); // sending has made room for writers
        if (flows.isDrained()) {
            return nowNs;
        }
        long deadlineNs = Math.min(tickNs, probeNs);
        deadlineNs = Math.min(deadlineNs, recovery.deadlineNs());
        deadlineNs = Math.min(deadlineNs, transmitter.deadlineNs(nowNs));
        deadlineNs = Math.min(deadlineNs, flows.deadlineNs(nowNs));
        return Math.min(deadlineNs, liveness.deadlineNs(nowNs, recovery.probeTimeoutNs()));
    }

    private void onPacket(@Nullable PathValidator path, long number) throws ProtocolViolation {
        if (dispatcher.dispatch(nowNs, path, number)) {
            if (health() != LinkHealth.WORKING
                    && nowNs - heardNs > carriage.recovery().probeTimeoutNs()) {
                carriage.recovery().probe(); // the path is back: do not sit out the backoff
            }
            heardNs = nowNs;
        } else if (standing.isClosed()) {
            return;
        }
        if (paths.move()) {
            onMoved();
        }
        if (acks.isUrgent()) {
            transmitter.transmit(nowNs, paths.active());
        }
    }

    private void onMoved() {
        carriage.moveTo(route());
        carriage.recovery().probe(); // one probe is small, so it is answered even if the path drops large datagrams
        gauges.refresh(health());
        observer.onMoved(nowNs, this, route());
        watcher.run();
    }

    private void checkHealth() {
        if (standing.isClosed()) {
            return;
        }
        long probeTimeoutNs = carriage.recovery().probeTimeoutNs();
        LinkHealth before = health();
        CloseReason ending = memory.update() ? standing.dueEnding(nowNs, probeTimeoutNs) : CloseReason.NO_MEMORY;
        if (ending != null) {
            end(ending, "", null);
        } else if (standing.update(nowNs, probeTimeoutNs)) {
            flows.setSuspended(health() == LinkHealth.SUSPENDED);
            gauges.refresh(health());
            observer.onHealth(nowNs, this, before);
            watcher.run();
        }
    }

    private void tick() {
        tickNs = nowNs + TICK_NS;
        if (liveness.needsKeepAlive(nowNs, flows.count() > 0)) {
            transmitter.ping();
        }
        if (health() == LinkHealth.WORKING) {
            flows.tick();
        }
        gauges.refresh(health());
    }

    /** A step that stops halfway may leave frames that are neither queued nor in flight, and their flows would hang. */
    private void fail(Throwable cause) {
        end(CloseReason.FAILED, cause.toString(), null);
        wake.run();
    }

    private void end(CloseReason ending, String detail, @Nullable DatagramTransport kept) {
        if (standing.isClosed()) {
            return;
        }
        standing.close();
        if (kept == null && ending != CloseReason.CLOSED_BY_PEER && ending != CloseReason.ACCUSED) {
            transmitter.sendClose(paths.active(), new Frame.Close(ending == CloseReason.VIOLATION));
        }
        paths.close(kept);
        flows.close();
        memory.release();
        gauges.refresh(health());
        observer.onClosed(nowNs, this, ending, detail);
        watcher.run();
    }

    /** What is asked for during a poll is covered by the deadline that the poll returns. */
    private void wake() {
        if (!polling) {
            wake.run();
        }
    }

    private void onFlow(Flow flow) {
        observer.onFlow(nowNs, flow);
    }

    private final class Heard implements FrameDispatcher.Events {
        @Override
        public void onAck(Frame.Ack ack) throws ProtocolViolation {
            if (ack.largest() >= outbox.nextNumber()) {
                throw new ProtocolViolation("a packet was acknowledged that was never sent");
            }
            if (carriage.recovery().onAck(nowNs, ack)) {
                liveness.onAnswered(nowNs, carriage.recovery().inFlightBytes() > 0);
            }
        }

        @Override
        public void onService(Frame.Service service) throws ProtocolViolation {
            boolean first = directory.usable() == null;
            if (directory.onFrame(service)) {
                gauges.refresh(health());
                observer.onServices(nowNs, Link.this, first);
            }
        }

        @Override
        public void onDrain() {
            drain();
        }

        @Override
        public void onClose(Frame.Close close) {
            end(close.violation() ? CloseReason.ACCUSED : CloseReason.CLOSED_BY_PEER, "", null);
        }
    }
}
