package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.flows.FlowContext;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.flows.PathPlanner;
import dev.flowgate.transport.internal.flows.RefusableFlow;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.FrameOutcomeListener;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.PathContext;
import dev.flowgate.transport.internal.path.PathGroup;
import dev.flowgate.transport.internal.path.PathPlan;
import dev.flowgate.transport.internal.path.PathPolicy;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PeerFeatures;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Peer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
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
    /** The {@link #baseRttNs} before the first sample. */
    public static final long UNKNOWN_RTT_NS = BaseRtt.UNKNOWN_NS;

    private static final long TICK_NS = SECOND;

    /** How long a suspended link without flows goes on probing after a sign that its path may work. */
    private static final long PROBING_NS = 5 * SECOND;

    private final LoopContext context;
    private final Session session;
    private final LinkObserver observer;
    private final ServiceAdvertisements advertisements = new ServiceAdvertisements();
    private final BaseRtt baseRtt = new BaseRtt();
    private final PathAnnouncements announcements = new PathAnnouncements();
    private final KeepAlive keepAlive;
    private final LinkFrames linkFrames;
    private final PathTimers pathTimers;
    private final Consumer<PathGroup> onPathChanged = this::onPathChanged;
    private final FlowMultiplexer flows;
    private final PathSet paths;
    private final PacketReader reader;
    private final Transmitter transmitter;
    private final LinkHealthMonitor healthMonitor;
    private final LinkStats stats;
    private final LinkHeapAccount memory;
    private final NetworkPart network;
    private final ForwardSender forwardSender;
    private final long resumeTimeoutNs;
    private final Runnable requestPoll;
    private final List<Runnable> changeListeners = new ArrayList<>(2);

    /** The time of the current call, for the callbacks that are not given it. */
    private long nowNs;

    private long nextTickNs;
    private long probeUntilNs = Time.LONG_AGO;
    private boolean polling;

    /** Whether a path has changed in a way that the listeners have not been told of. */
    private boolean statusOutdated;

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

        PeerFeatures features = session.peerFeatures();
        boolean dialled = session.dialled();

        PathContext pathContext = new PathContext(
                dialled,
                isMultipath(),
                observer::uplinks,
                new SentFrames(),
                context.random(),
                budget,
                this::onTransportClosed);
        PathSet.First first = new PathSet.First(session.protection(), start.transport(), start.validated());
        paths = new PathSet(nowNs, pathContext, session.pathKeys(), peer.congestion(), first);

        FlowContext flowContext = new FlowContext(
                peer.name(),
                features,
                context.eventLoop(),
                context.allocator(),
                budget,
                this::wake,
                this::onFlow,
                new Policies(),
                this::carriesOtherLinks);
        flows = new FlowMultiplexer(
                flowContext,
                dialled,
                settings.maxIncomingFlows(),
                session.remote().flowLimit());

        keepAlive = new KeepAlive(dialled, features.understandsKeepAlive(), settings.resumeTimeoutNs());
        keepAlive.configure(peer.keepAlive());
        requestPoll = context.register(this);
        network = new NetworkPart(start, budget, requestPoll);
        linkFrames = new LinkFrames(advertisements, keepAlive, announcements, network.control());
        resumeTimeoutNs = settings.resumeTimeoutNs();

        PacketWriter writer = new PacketWriter(session.linkId(), context.packetBuffers());
        reader = new PacketReader(paths, flows, new ReceivedFrames(), context.packetBuffers());
        transmitter = new Transmitter(writer, paths, linkFrames, flows, features);
        forwardSender = new ForwardSender(writer, paths, network.forwards(), features);
        pathTimers = new PathTimers(dialled, paths, flows, linkFrames);
        healthMonitor = new LinkHealthMonitor(paths, advertisements, flows, resumeTimeoutNs);
        stats = new LinkStats(paths, linkFrames, flows, network, isMultipath(), this::nowNs);
        memory = new LinkHeapAccount(budget, paths, advertisements, flows, network);
        nextTickNs = nowNs + TICK_NS;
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

    public NetworkPart network() {
        return network;
    }

    public LinkHealth health() {
        return healthMonitor.health();
    }

    /** Whether its acknowledgements are not overdue, and its peer is not suspected of having restarted. */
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

    /** The time of the event that the link's thread is handling. */
    public long nowNs() {
        return nowNs;
    }

    /** Whether it takes no new flows, and closes after the last. */
    public boolean isDraining() {
        return flows.isDraining();
    }

    /** Whether the peer began the drain, as it does when it shuts down. */
    public boolean isDrainedByPeer() {
        return flows.isDrainedByPeer();
    }

    /** Whether the peer's release supports flows of this spec. */
    public boolean supports(FlowSpec spec) {
        return session.peerFeatures().supports(spec);
    }

    /** Whether the peer's release can use several paths at once. */
    public boolean isMultipath() {
        return session.peerFeatures().understandsMultipath();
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

    /** The transport of the best path. */
    public DatagramTransport transport() {
        return paths.best().active().transport();
    }

    /** The address of the best path. */
    public PathAddress address() {
        return transport().address();
    }

    /** Best first. The list is valid until the next call that changes the link. */
    public List<PathGroup> pathGroups() {
        return paths.groups();
    }

    /** Where the listener's uplinks can be dialled, as it says. */
    public List<Frame.Paths.UplinkAddresses> peersUplinks() {
        return announcements.peersUplinks();
    }

    /** Whether another path can be opened. */
    public boolean hasFreePathId() {
        return pathGroups().size() < DatagramFormat.MAX_PATHS;
    }

    /** How many flows the two sides have ever opened. */
    public long flowsEverOpened() {
        return flows.everOpened();
    }

    /** Whether flows wait because none of the uplinks that they may use works. */
    public boolean hasFlowsWithoutPath() {
        return flows.hasFlowsWithoutPath();
    }

    /** Whether it takes packets from there. An accepted link takes any at the listening port, as its dialler may move. */
    public boolean receivesFrom(DatagramTransport transport) {
        return (transport.isAccepted() && !session.dialled()) || paths.contains(transport);
    }

    /** Validates a new path with up to that many challenges, and moves the group there if it answers. Only for the dialler. */
    public void tryPath(long newNowNs, PathGroup group, DatagramTransport transport, int challenges) {
        group.addCandidate(newNowNs, transport, challenges);
        wake();
    }

    /** Adds a path beside the others, of which there must be fewer than the limit. Only for the dialler of a multipath link. */
    public PathGroup openPathGroup(long newNowNs, DatagramTransport transport) {
        PathGroup group = paths.open(newNowNs, transport);
        announcements.announceOpenIds(paths.openIds());
        wake();
        return group;
    }

    /** Closes a path that is not the last. Only for the dialler. */
    public void closePathGroup(PathGroup group) {
        paths.close(group);
        announcements.announceOpenIds(paths.openIds());
        wake();
    }

    /** This host's uplinks have changed, or the link is new. */
    public void refreshUplinks() {
        paths.refreshUplinks();
        flows.replan();
        if (isMultipath() && !session.dialled()) {
            announcements.announceUplinks(observer.uplinks().listeningAddresses());
        }
        notifyChange();
        wake();
    }

    // Commands

    /** Adds a listener for changes of health, path or configuration, for a drain, and for the close. */
    public void addChangeListener(Runnable listener) {
        changeListeners.add(listener);
    }

    /** Sets the services that the peer may use, each with its policy. */
    public void advertise(Map<String, UplinkPolicy> services) {
        Map<String, UplinkPolicy> onWire = new HashMap<>(services);
        onWire.replaceAll((name, policy) -> session.peerFeatures().onWire(policy));
        advertisements.advertise(onWire);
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

    /** Pings the peer now, because a path may have changed. */
    public void checkPath(long newNowNs) {
        probeUntilNs = newNowNs + PROBING_NS;
        paths.ping();
        wake();
    }

    /** Pings the peer on the best path, unless an ack-eliciting packet was sent there within {@code quietNs}. */
    public void pingIfQuiet(long newNowNs, long quietNs) {
        if (paths.best().active().liveness().needsKeepAlive(newNowNs, quietNs)) {
            ping(paths.best());
        }
    }

    /** Pings the peer on one path, to measure it. */
    public void ping(PathGroup group) {
        group.ping();
        wake();
    }

    /** Pings the peer. If nothing is acknowledged by the deadline, the peer counts as restarted and the link closes. */
    public void suspectRestart(long deadlineNs) {
        healthMonitor.suspectRestart(deadlineNs);
        paths.ping();
        wake();
    }

    /** Ends the link and its flows, and tells the peer. */
    public void close(long newNowNs, CloseReason reason) {
        nowNs = newNowNs;
        close(reason, "", null);
    }

    /** As {@link #close(long, CloseReason)}, with more words for the log. */
    public void close(long newNowNs, CloseReason reason, String detail) {
        nowNs = newNowNs;
        close(reason, detail, null);
    }

    /** Ends a link that the peer no longer has. The given transport stays open, for the link that replaces it. */
    public void closeAsReplaced(long newNowNs, DatagramTransport kept) {
        nowNs = newNowNs;
        close(CloseReason.PEER_RESTARTED, "", kept);
    }

    // Input and time

    /** Takes a {@linkplain DatagramFormat#isPacketOrFragment packet or fragment} from a transport that it {@link #receivesFrom}. Returns why it was dropped, if it was. */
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
                flows.dispatchEvents(nowNs, paths);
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

    private long pollOpen() {
        boolean dormant = isDormant();
        pathTimers.poll(nowNs, dormant);
        if (nowNs >= nextTickNs) {
            tick(dormant);
        }
        replan();
        long nextProbeNs = transmitter.sendValidationProbes(nowNs);
        long nextForwardNs = forward();
        flows.poll(nowNs, paths);
        transmitter.transmit(nowNs);
        stats.refreshIfNew(health());
        flows.dispatchEvents(nowNs, paths); // sending has made room for writers
        if (flows.isDrained()) {
            return nowNs;
        }
        long deadlineNs = Math.min(nextTickNs, Math.min(nextProbeNs, nextForwardNs));
        deadlineNs = Math.min(deadlineNs, pathTimers.deadlineNs(nowNs, isDormant()));
        deadlineNs = Math.min(deadlineNs, transmitter.deadlineNs(nowNs));
        deadlineNs = Math.min(deadlineNs, flows.deadlineNs(nowNs));
        return Math.min(deadlineNs, healthMonitor.deadlineNs(nowNs));
    }

    private long forward() {
        if (network.forwards().isEmpty()) {
            return Time.NEVER;
        }
        network.onRelayed(nowNs);
        return forwardSender.send(nowNs);
    }

    private boolean carriesOtherLinks() {
        return network.isRelaying(nowNs)
                || (network.mayRelay() && !network.isOnDemand() && observer.needsRelaysToDrain());
    }

    /** Decides anew which paths each flow uses. */
    private void replan() {
        boolean rerouted = paths.update(nowNs, onPathChanged);
        announcements.announceLate(paths.takeLateIds());
        flows.replan();
        if (rerouted || statusOutdated) {
            statusOutdated = false;
            notifyChange();
        }
    }

    private void onPathChanged(PathGroup group) {
        statusOutdated = true;
        observer.onPathChanged(nowNs, this, stats.snapshot(group));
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
        pathTimers.tick(nowNs, dormant);
        if (health() == LinkHealth.WORKING) {
            flows.tick(resumeTimeoutNs);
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
            transmitter.sendClose(new Frame.Close(reason == CloseReason.VIOLATION));
        }
        paths.closeAll(kept);
        flows.close(reason.isRevocation());
        network.forwards().close();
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
        if (observer.onFlow(nowNs, flow)) {
            statusOutdated |= network.onAllowedFlow();
        }
    }

    private void onTransportClosed() {
        context.execute(closedNs -> {
            boolean lostActive = paths.groups().stream()
                    .anyMatch(group -> group.health().isUsable()
                            && !group.active().transport().isOpen());
            if (!healthMonitor.isClosed() && (lostActive || !transport().isOpen())) {
                checkPath(closedNs); // the path turns silent now, not at its next keep-alive
            }
            notifyChange();
        });
    }

    /** Returns each acknowledged or lost frame to the part that sent it. */
    private final class SentFrames implements FrameOutcomeListener {
        @Override
        public void onAcked(Frame frame) {
            if (frame instanceof Frame.Control piece) {
                network.control().onAcked(piece);
            } else {
                flows.onAcked(frame);
            }
        }

        @Override
        public void retransmit(Frame frame) {
            if (!linkFrames.retransmit(frame)) {
                flows.retransmit(frame);
            }
        }
    }

    private final class Policies implements PathPlanner {
        @Override
        public UplinkPolicy ofOwnService(String service) {
            return observer.policyOf(service);
        }

        @Override
        public UplinkPolicy ofPeersService(String service) {
            return advertisements.receivedPolicy(service);
        }

        @Override
        public PathPlan plan(PathPolicy policy) {
            return paths.plan(policy);
        }
    }

    private final class ReceivedFrames implements PacketReader.Listener {
        @Override
        public void onAckProgress(PathGroup group) {
            healthMonitor.onAckProgress();
            long sampleNs = group.active().recovery().networkRttNs();
            if (sampleNs >= 0 && group == paths.best()) {
                baseRtt.onSample(nowNs, sampleNs);
                if (baseRtt.wantsSample()) {
                    statusOutdated = true;
                    group.ping();
                }
            }
        }

        @Override
        public void onNonProbingPacket() {
            probeUntilNs = nowNs + PROBING_NS;
        }

        @Override
        public void onProbingPacket() {
            statusOutdated = true;
        }

        @Override
        public void afterPacket(PathGroup group) {
            if (healthMonitor.isClosed()) {
                return;
            }
            if (group.migrate()) {
                if (group == paths.best()) {
                    baseRtt.onNewPath();
                }
                notifyChange();
                observer.onMigrated(nowNs, Link.this, stats.snapshot(group));
            }
            if (group.active().numbers().acks().isUrgent()) {
                replan(); // the path may have moved to an uplink that some flows must not use
                transmitter.transmit(nowNs, group);
            }
        }

        @Override
        public void onPaths(Frame.Paths frame) {
            statusOutdated |= announcements.onFrame(frame);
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
        public void onForward(Frame.Forward frame, byte[] packet, int end) throws ProtocolViolation {
            if (observer.onForward(Link.this, frame, packet, end)) {
                network.onRelayed(nowNs);
            }
        }

        @Override
        public void onControl(Frame.Control piece) throws ProtocolViolation {
            network.onControl(piece);
        }

        @Override
        public void onControlCredit(Frame.ControlCredit credit) {
            network.control().onCredit(credit);
        }

        @Override
        public void onFlowAccepted() {
            statusOutdated |= network.onAllowedFlow();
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
