package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.flows.FlowContext;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.flows.RefusableFlow;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.FrameOutcomeListener;
import dev.flowgate.transport.internal.path.PacketNumberSpace;
import dev.flowgate.transport.internal.path.Path;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.PathContext;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Peer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One authenticated association with one instance of a peer: its flows, and the paths that carry them. It does no I/O
 * and reads no clock. Its event loop drives it with three kinds of call:
 *
 * <ul>
 *   <li>{@link #receive} takes a packet. That changes state, and sends nothing but an urgent ACK.
 *   <li>Commands, such as {@link #open}, {@link #drain} and {@link #tryPath}, also only change state.
 *   <li>{@link #poll} runs the timers, sends what is due, and calls the flows' handlers. It returns its next deadline.
 * </ul>
 *
 * <p>The first two ask the loop for a poll, which runs after the current batch of reads. Times are nanoseconds on one
 * monotonic clock. All methods are for the loop's thread, except for those under "Any thread".
 */
public final class Link implements Pollable {
    private static final long TICK_NS = SECOND;

    /** How long a suspended link without flows goes on probing after a sign that its path may work. */
    private static final long PROBING_NS = 5 * SECOND;

    private final LoopContext context;
    private final Session session;
    private final LinkObserver observer;
    private final ServiceAdvertisements advertisements = new ServiceAdvertisements();
    private final BaseRtt baseRtt = new BaseRtt();
    private final KeepAlive keepAlive;
    private final FlowMultiplexer flows;
    private final PathSet paths;
    private final PacketReader reader;
    private final Transmitter transmitter;
    private final LinkHealthMonitor healthMonitor;
    private final LinkStats stats;
    private final LinkHeapAccount memory;
    private final Runnable requestPoll;
    private final List<Runnable> changeListeners = new ArrayList<>(2);

    /** The time of the current call, for the callbacks that are not given it. */
    private long nowNs;

    private long nextTickNs;
    private long lastReceivedNs;
    private long probeUntilNs = Time.LONG_AGO;
    private boolean polling;
    private volatile Peer peer;

    /**
     * How a link begins.
     *
     * @param transport where the handshake took place
     * @param validated whether the handshake has proved that the peer receives at the transport's remote address
     */
    public record Start(Session session, DatagramTransport transport, boolean validated) {}

    public Link(long nowNs, LoopContext context, Peer peer, Start start, LinkSettings settings, LinkObserver observer) {
        this.nowNs = nowNs;
        this.context = context;
        this.peer = peer;
        this.observer = observer;
        session = start.session();
        MemoryBudget budget = settings.budget();

        FlowContext flowContext = new FlowContext(
                peer.name(),
                session.peerFeatures(),
                context.eventLoop(),
                context.allocator(),
                budget,
                this::wake,
                this::onFlow);
        flows = new FlowMultiplexer(
                flowContext,
                session.dialled(),
                settings.maxIncomingFlows(),
                session.remote().flowLimit());

        PacketNumberSpace numbers = new PacketNumberSpace(nowNs, session.protection());
        PathContext pathContext = new PathContext(
                session.dialled(), numbers, new SentFrames(), context.random(), budget, this::onTransportClosed);
        paths = new PathSet(nowNs, pathContext, peer.congestion(), start.transport(), start.validated());

        keepAlive = new KeepAlive(
                session.dialled(), session.peerFeatures().understandsKeepAlive(), settings.resumeTimeoutNs());
        keepAlive.configure(peer.keepAlive());

        PacketWriter writer = new PacketWriter(session.linkId(), context.packetBuffers());
        reader = new PacketReader(numbers, paths, flows, new ReceivedFrames(), context.packetBuffers());
        transmitter = new Transmitter(writer, advertisements, keepAlive, flows, session.peerFeatures());
        healthMonitor = new LinkHealthMonitor(paths, advertisements, flows, settings.resumeTimeoutNs());
        stats = new LinkStats(paths, advertisements, flows, reader, keepAlive);
        memory = new LinkHeapAccount(budget, paths, advertisements, flows);
        nextTickNs = nowNs + TICK_NS;
        lastReceivedNs = nowNs;
        requestPoll = context.register(this);
    }

    // Any thread

    public LoopContext context() {
        return context;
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
        return healthMonitor.health();
    }

    /** Whether it has missed no run of probe timeouts, and shows no sign that its peer has restarted. */
    public boolean isResponsive() {
        return healthMonitor.isResponsive();
    }

    /** The lowest recent round trip. */
    public long baseRttNs() {
        return baseRtt.valueNs();
    }

    /** What the peer offers to this side, or null until it has said. */
    public @Nullable Set<String> services() {
        return advertisements.received();
    }

    /** Whether it takes no new flows, and closes after the last. */
    public boolean isDraining() {
        return flows.isDraining();
    }

    /** Whether the peer's release supports flows of this spec. */
    public boolean supports(FlowSpec spec) {
        return session.peerFeatures().supports(spec);
    }

    public int flowCount() {
        return flows.count();
    }

    public LinkStatus status() {
        return stats.status();
    }

    /** Has the link look again at whether it {@linkplain LinkObserver#isAwaited is awaited}. */
    public void onAwaited() {
        requestPoll.run();
    }

    // Paths

    /** The transport of the active path. */
    public DatagramTransport transport() {
        return paths.active().transport();
    }

    /** The address of the active path. */
    public PathAddress address() {
        return paths.active().address();
    }

    /** Whether it takes packets from there. An accepted link takes any at the listening port, as its dialler may move. */
    public boolean receivesFrom(DatagramTransport transport) {
        return (transport.isAccepted() && !session.dialled()) || paths.contains(transport);
    }

    /** Validates a new path with up to that many challenges, and moves there if it answers. Only for the side that dialled. */
    public void tryPath(long newNowNs, DatagramTransport transport, int challenges) {
        paths.addCandidate(newNowNs, transport, challenges);
        wake();
    }

    public void stopTryingPaths() {
        paths.closeCandidates();
    }

    // Commands

    /** Adds a listener for changes of health, path or configuration, for a drain, and for the close. */
    public void addChangeListener(Runnable listener) {
        changeListeners.add(listener);
    }

    /** Sets the services that the peer may use. */
    public void advertise(Set<String> services) {
        advertisements.advertise(services);
        wake();
    }

    /** Applies the peer's new configuration. */
    public void setPeer(Peer config) {
        peer = config;
        paths.setCongestion(config.congestion());
        keepAlive.configure(config.keepAlive());
        notifyChange();
        wake();
    }

    /** Opens a flow. Returns null if it is not supported, the link is closed or draining, or a limit is reached. */
    public @Nullable RefusableFlow open(String service, FlowSpec spec) {
        return healthMonitor.isClosed() ? null : flows.open(service, spec);
    }

    /** Takes no new flows from now on, and closes after the last. */
    public void drain() {
        flows.drain();
        if (!session.peerFeatures().understandsDrain()) {
            advertisements.close(); // withdrawing every service is the only way to stop such a peer
        }
        notifyChange();
        wake();
    }

    /** Pings the peer now, because the active path may have changed. */
    public void checkPath(long newNowNs) {
        probeUntilNs = newNowNs + PROBING_NS;
        transmitter.ping();
        wake();
    }

    /** Pings the peer. If nothing is acknowledged by the deadline, the peer counts as restarted and the link closes. */
    public void suspectRestart(long deadlineNs) {
        healthMonitor.suspectRestart(deadlineNs);
        transmitter.ping();
        wake();
    }

    /** Ends the link and its flows, and tells the peer. */
    public void close(long newNowNs, CloseReason reason) {
        nowNs = newNowNs;
        close(reason, "", null);
    }

    /** Ends a link that the peer no longer has. The given transport stays open, for the link that replaces it. */
    public void closeAsReplaced(long newNowNs, DatagramTransport kept) {
        nowNs = newNowNs;
        close(CloseReason.PEER_RESTARTED, "", kept);
    }

    // Input and time

    /** Takes a {@linkplain DatagramFormat#isPacket packet} from a transport that it {@link #receivesFrom}. Returns why it was dropped, if it was. */
    public @Nullable Rejection receive(
            long newNowNs, DatagramTransport from, byte[] datagrams, int offset, int length) {
        nowNs = newNowNs;
        if (healthMonitor.isClosed()) {
            return Rejection.UNKNOWN_LINK;
        }
        try {
            Rejection rejection = reader.read(nowNs, from, datagrams, offset, length);
            if (rejection != null) {
                return rejection;
            }
            afterPacket();
        } catch (ProtocolViolation e) {
            close(CloseReason.VIOLATION, Objects.toString(e.getMessage()), null);
        } catch (RuntimeException e) { // not OutOfMemoryError: such a packet is not acknowledged, and comes again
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
            if (healthMonitor.isClosed()) {
                flows.dispatchEvents(nowNs, paths.active());
                return flows.deadlineNs(nowNs);
            }
            return pollOpen();
        } catch (RuntimeException | Error e) {
            fail(e);
            throw e;
        } finally {
            polling = false;
        }
    }

    private void afterPacket() {
        if (healthMonitor.isClosed()) {
            return;
        }
        if (paths.migrate()) {
            baseRtt.onNewPath();
            notifyChange();
            observer.onMigrated(nowNs, this);
        }
        if (paths.active().numbers().acks().isUrgent()) {
            transmitter.transmit(nowNs, paths.active());
        }
    }

    private long pollOpen() {
        Path path = paths.active();
        boolean dormant = isDormant();
        if (!dormant) {
            path.pollRecovery(nowNs);
        }
        if (nowNs >= nextTickNs) {
            tick(dormant);
        }
        long nextProbeNs = paths.sendValidationProbes(nowNs, transmitter::sendValidationProbe);
        flows.poll(nowNs, path);
        transmitter.transmit(nowNs, path);
        flows.dispatchEvents(nowNs, path); // sending has made room for writers
        if (flows.isDrained()) {
            return nowNs;
        }
        long deadlineNs = Math.min(nextTickNs, nextProbeNs);
        if (!isDormant()) {
            deadlineNs = Math.min(deadlineNs, path.recovery().deadlineNs());
        }
        deadlineNs = Math.min(deadlineNs, transmitter.deadlineNs(nowNs, path));
        deadlineNs = Math.min(deadlineNs, flows.deadlineNs(nowNs));
        return Math.min(deadlineNs, healthMonitor.deadlineNs(nowNs));
    }

    private void checkHealth() {
        if (healthMonitor.isClosed()) {
            return;
        }
        LinkHealth before = health();
        CloseReason reason = memory.update() ? healthMonitor.reasonToClose(nowNs) : CloseReason.NO_MEMORY;
        if (reason != null) {
            close(reason, "", null);
        } else if (healthMonitor.update(nowNs)) {
            flows.setSuspended(health() == LinkHealth.SUSPENDED);
            notifyChange();
            observer.onHealth(nowNs, this, before);
        }
    }

    /**
     * Whether the link is suspended and nothing depends on it. Then its probe timer stops: the dialler's search for a path
     * and the listener's keep-alives are enough to find the peer again.
     */
    private boolean isDormant() {
        return health() == LinkHealth.SUSPENDED
                && flows.count() == 0
                && nowNs >= probeUntilNs
                && !observer.isAwaited(this);
    }

    private void tick(boolean dormant) {
        nextTickNs = nowNs + TICK_NS;
        if (paths.active().liveness().needsKeepAlive(nowNs, keepAlive.pingAfterNs(flows.count() > 0))) {
            if (!dormant) {
                transmitter.ping();
            } else if (!session.dialled()) {
                paths.active().recovery().requestProbes(); // the window may be full
            }
        }
        if (health() == LinkHealth.WORKING) {
            flows.tick();
        }
        stats.refresh(health());
    }

    /** An exception may leave frames that are neither queued nor in flight. Their flows would hang, so the link closes. */
    private void fail(Throwable cause) {
        close(CloseReason.FAILED, cause.toString(), null);
        requestPoll.run();
    }

    private void close(CloseReason reason, String detail, @Nullable DatagramTransport kept) {
        if (healthMonitor.isClosed()) {
            return;
        }
        healthMonitor.close();
        if (kept == null && reason != CloseReason.CLOSED_BY_PEER && reason != CloseReason.VIOLATION_REPORTED_BY_PEER) {
            transmitter.sendClose(paths.active(), new Frame.Close(reason == CloseReason.VIOLATION));
        }
        paths.close(kept);
        flows.close();
        memory.release();
        notifyChange();
        observer.onClosed(nowNs, this, reason, detail);
    }

    private void notifyChange() {
        stats.refresh(health());
        changeListeners.forEach(Runnable::run);
    }

    /** Requests a poll, unless one is running: the deadline that it returns covers the new work. */
    private void wake() {
        if (!polling) {
            requestPoll.run();
        }
    }

    private void onFlow(Flow flow) {
        observer.onFlow(nowNs, flow);
    }

    private void onTransportClosed() {
        context.execute(closedNs -> {
            if (!healthMonitor.isClosed() && !transport().isOpen()) {
                checkPath(closedNs); // the link turns silent now, not at its next keep-alive
            }
            notifyChange();
        });
    }

    /** Returns each acknowledged or lost frame to the part that sent it. */
    private final class SentFrames implements FrameOutcomeListener {
        @Override
        public void onAcked(Frame frame) {
            flows.onAcked(frame);
        }

        @Override
        public void retransmit(Frame frame) {
            if (frame instanceof Frame.Service service) {
                advertisements.retransmit(service);
            } else if (frame instanceof Frame.KeepAlive lost) {
                keepAlive.retransmit(lost);
            } else if (frame instanceof Frame.AckFrequency request) {
                transmitter.retransmit(request);
            } else {
                flows.retransmit(frame);
            }
        }
    }

    private final class ReceivedFrames implements PacketReader.Listener {
        @Override
        public void onAckProgress() {
            healthMonitor.onAckProgress();
            long sampleNs = paths.active().recovery().networkRttNs();
            if (sampleNs >= 0) {
                baseRtt.onSample(nowNs, sampleNs);
                if (baseRtt.wantsSample()) {
                    transmitter.ping();
                }
            }
        }

        @Override
        public void onNonProbingPacket() {
            Recovery recovery = paths.active().recovery();
            if (health() != LinkHealth.WORKING && nowNs - lastReceivedNs > recovery.probeTimeoutNs()) {
                recovery.requestProbes(); // the path works again, so do not wait for the backed-off probe timeout
            }
            lastReceivedNs = nowNs;
            probeUntilNs = nowNs + PROBING_NS;
        }

        @Override
        public void onService(Frame.Service service) throws ProtocolViolation {
            boolean first = advertisements.received() == null;
            if (advertisements.onFrame(service)) {
                stats.refresh(health());
                observer.onServices(nowNs, Link.this, first);
            }
        }

        @Override
        public void onKeepAlive(Frame.KeepAlive frame) {
            keepAlive.onFrame(frame);
        }

        @Override
        public void onDrain() {
            drain();
        }

        @Override
        public void onClose(Frame.Close close) {
            close(close.violation() ? CloseReason.VIOLATION_REPORTED_BY_PEER : CloseReason.CLOSED_BY_PEER, "", null);
        }
    }
}
