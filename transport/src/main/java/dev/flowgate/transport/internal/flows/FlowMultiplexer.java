package dev.flowgate.transport.internal.flows;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.path.PathConditions;
import dev.flowgate.transport.internal.path.PathPlan;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Multiplexes all flows of one link, on the link's thread. A received frame only changes state. Applications are
 * notified afterwards in {@link #dispatchEvents}, once per batch of packets, so that no handler runs inside another handler.
 */
public final class FlowMultiplexer {
    private static final Logger LOG = LoggerFactory.getLogger(FlowMultiplexer.class);

    /** More than the gaps in a full window of full-size packets, even if every second packet is lost. */
    private static final int MAX_FRAGMENTS_PER_FLOW = 1 << 15;

    private static final int MAX_FRAGMENTS = 1 << 17;

    private static final int MIN_ENDED_BEFORE_SWEEP = 16;

    /** A flow counts as suspended after this long without a path that it may use. */
    private static final int SUSPENDED_AFTER_SECONDS = 3;

    private final FlowContext context;
    private final FlowIds ids;
    private final RefusedFlows refusedFlows;
    private final LinkDrain drain;
    private final MemoryReclaimer reclaimer;
    private final SendMemoryLimit sendMemory;
    private final Map<Long, FlowState> open = new HashMap<>();
    private final Queue<FlowState> toProcess = new ArrayDeque<>();
    private final Set<FlowState> lingering = new LinkedHashSet<>();
    private final ExpiryTimers expiryTimers = new ExpiryTimers();
    private final TailRepair tailRepair = new TailRepair();
    private final PathCopies copies = new PathCopies();
    private final FlowGroups groups;
    private final FlowScheduler scheduler;
    private boolean copiesGoFirst;
    private volatile int count;
    private long everOpened;
    private int fragments;
    private int endedSinceSweep;
    private boolean suspended;
    private volatile boolean revoked;

    /**
     * @param maxIncoming how many flows the peer may have open
     * @param outgoingLimit how many flows this side may open until the peer raises the limit
     */
    public FlowMultiplexer(FlowContext context, boolean dialled, int maxIncoming, long outgoingLimit) {
        this.context = context;
        this.groups = new FlowGroups(context.planner());
        this.scheduler = new FlowScheduler(groups.all(), tailRepair::scheduleCopies);
        this.ids = new FlowIds(dialled, maxIncoming, outgoingLimit);
        this.refusedFlows = new RefusedFlows(ids, context.peerFeatures().understandsRefuse());
        this.drain = new LinkDrain(
                ids,
                context.peerFeatures().understandsDrain(),
                () -> !open.isEmpty()
                        || !refusedFlows.isEmpty()
                        || context.carriesOtherLinks().getAsBoolean());
        this.reclaimer = new MemoryReclaimer(context.budget(), open.values());
        this.sendMemory = new SendMemoryLimit(context.budget());
    }

    /** How many flows are open. Any thread. */
    public int count() {
        return count;
    }

    /** How many flows the two sides have ever opened. */
    public long everOpened() {
        return everOpened;
    }

    /** Whether that id belongs to this side. It does not check that the flow was ever opened. */
    public boolean hasOpened(long id) {
        return ids.isOwn(id);
    }

    /** Whether the peer's release supports flows of this spec. Any thread. */
    public boolean supports(FlowSpec spec) {
        return context.peerFeatures().supports(spec);
    }

    /**
     * Opens a flow. Returns null if the peer does not support it, the link is draining, or either side is at a limit.
     */
    public @Nullable RefusableFlow open(String service, FlowSpec spec) {
        if (!supports(spec)
                || drain.isStarted()
                || !ids.canOpen()
                || !context.budget().admitFlow()) {
            return null;
        }
        FlowState flow = add(ids.next(), spec.isMessages());
        flow.open(service, spec);
        return flow.handle();
    }

    /** Starts a drain: both sides stop opening flows. */
    public void drain() {
        drain.start();
    }

    public boolean isDrainedByPeer() {
        return drain.isStartedByPeer();
    }

    /** Whether the link has closed because this side no longer admits it. Any thread. */
    boolean isRevoked() {
        return revoked;
    }

    /** Whether either side has started a drain. Any thread. */
    public boolean isDraining() {
        return drain.isStarted();
    }

    /** Whether the link drains, and neither side has a flow left. */
    public boolean isDrained() {
        return drain.isComplete();
    }

    /** Handles a received flow frame, FLOW_LIMIT, DRAIN or RECLAIM. The frame ends at {@code packet[end]}. */
    public void onFrame(Frame frame, byte[] packet, int end) throws ProtocolViolation {
        if (frame instanceof Frame.OfFlow ofFlow) {
            FlowState flow = find(ofFlow);
            if (flow != null) {
                flow.onFrame(ofFlow, packet, end);
            } else if (frame instanceof Frame.Abort) {
                refusedFlows.end(ofFlow.flow());
            }
        } else if (frame instanceof Frame.FlowLimit limit) {
            ids.onLimit(limit);
        } else if (frame instanceof Frame.Drain draining) {
            drain.onFrame(draining);
        } else if (frame instanceof Frame.Reclaim) {
            reclaimer.onReclaim();
        }
    }

    public void onAcked(Frame frame) {
        if (frame instanceof Frame.OfFlow ofFlow) {
            FlowState flow = open.get(ofFlow.flow());
            if (flow != null) {
                flow.onAcked(ofFlow);
            } else if (frame instanceof Frame.Abort) {
                refusedFlows.end(ofFlow.flow());
            }
        }
    }

    /** Queues the content of a lost or overdue frame for retransmission, unless it is obsolete. */
    public void retransmit(Frame frame) {
        if (frame instanceof Frame.OfFlow ofFlow) {
            FlowState flow = open.get(ofFlow.flow());
            if (flow != null) {
                flow.retransmit(ofFlow);
            } else if (frame instanceof Frame.Abort) {
                refusedFlows.retransmit(ofFlow.flow());
            }
        } else if (frame instanceof Frame.FlowLimit limit) {
            ids.onLost(limit);
        } else if (frame instanceof Frame.Drain draining) {
            drain.onLost(draining);
        }
    }

    /**
     * Decides anew which paths each flow uses. A peer with only one path would send a flow's data on it even if the flow's
     * policy forbids that, so such flows are reset.
     */
    public void replan() {
        groups.replan();
        if (!context.peerFeatures().understandsMultipath() && groups.hasGroupWithoutPath()) {
            resetWithoutPath(group -> group.plan.isEmpty());
        }
    }

    /** Whether flows wait because none of the uplinks that they may use works. */
    public boolean hasFlowsWithoutPath() {
        return groups.hasGroupWithoutPath();
    }

    /** Queues a copy, for this path, of a frame in flight on a slower one, if it is reliable data that may go here. */
    public void reinject(Frame frame, int pathId) {
        FlowState flow = frame.payloadBytes() > 0 ? open.get(((Frame.OfFlow) frame).flow()) : null;
        if (flow != null && flow.handle().spec().isReliable()) {
            PathPlan plan = flow.schedulerEntry().group.plan;
            if (plan.takesAll(pathId) && !plan.isRedundant()) {
                copies.add(flow, (Frame.OfFlow) frame, pathId);
            }
        }
    }

    /** Prepares to send: sizes the queues for the path's rate, notifies handlers, and queues due redundant copies. */
    public void poll(long nowNs, PathConditions path) {
        scheduler.onRate(context.budget().isTight() ? 0 : (double) path.bytesPerSecond());
        expiryTimers.poll(nowNs);
        dispatchEvents(nowNs, path);
        reclaimer.poll(nowNs); // after the handlers have read, which frees memory
        sweepEndedFlows();
        tailRepair.poll(nowNs, path, scheduler.hasWaitingData());
    }

    /** Calls the handlers of all flows that have pending events. */
    public void dispatchEvents(long nowNs, PathConditions path) {
        for (int waiting = toProcess.size(); waiting > 0; waiting--) {
            FlowState flow = toProcess.remove();
            try {
                flow.process(nowNs, path.rttNs());
            } catch (RuntimeException | OutOfMemoryError e) { // reading and writing both allocate
                LOG.error("A handler failed, so its flow with peer {} is reset", context.peer(), e);
                flow.onHandlerFailed();
            }
        }
    }

    /** When {@link #poll} has something to do. */
    public long deadlineNs(long nowNs) {
        return toProcess.isEmpty() ? Math.min(tailRepair.deadlineNs(), expiryTimers.deadlineNs()) : nowNs;
    }

    /** Whether the path takes the frames that belong to no flow. */
    public boolean takesLinkFrames(int pathId) {
        return groups.unrestricted().plan.takesAll(pathId);
    }

    public boolean hasFrames(int pathId) {
        return scheduler.hasFrames(pathId)
                || copies.hasFrames(pathId)
                || ((reclaimer.hasFrames() || refusedFlows.hasFrames() || ids.hasFrames() || drain.hasFrames())
                        && takesLinkFrames(pathId));
    }

    /** Copies and other frames take turns at going first, so that neither starves the other. */
    public void fill(long nowNs, PacketBuilder packet, int pathId) {
        if (takesLinkFrames(pathId)) {
            ids.fill(packet);
            drain.fill(packet);
            reclaimer.fill(packet);
            refusedFlows.fill(packet);
        }
        if (!copies.hasFrames(pathId)) {
            fillOriginals(nowNs, packet, pathId);
            return;
        }
        copiesGoFirst = !copiesGoFirst;
        if (copiesGoFirst) {
            copies.fill(nowNs, packet, pathId);
        }
        fillOriginals(nowNs, packet, pathId);
        copies.fill(nowNs, packet, pathId);
    }

    /**
     * Called once a second while the link is working.
     *
     * @param resumeTimeoutNs how long a flow may wait for a path that it may use
     */
    public void tick(long resumeTimeoutNs) {
        groups.tick();
        if (groups.hasGroupWithoutPath()) {
            resetWithoutPath(group -> (group.secondsWithoutPath - 1L) * SECOND > resumeTimeoutNs);
        }
        lingering.removeIf(flow -> !flow.schedulerEntry().group.plan.isEmpty() && !flow.tick());
        copies.sweep();
        reclaimer.tick();
        drain.tick();
    }

    /** Fails every flow. The next {@link #dispatchEvents} notifies their handlers. */
    public void close(boolean isRevocation) {
        revoked = isRevocation;
        List.copyOf(open.values()).forEach(flow -> flow.fail(Reason.LINK_LOST));
        scheduler.removeIf(flow -> true);
        copies.sweep();
        tailRepair.clear();
    }

    public void setSuspended(boolean isSuspended) {
        suspended = isSuspended;
    }

    /** The heap used to track the peer's flow ids. */
    public long stateBytes() {
        return ids.heapBytes() + refusedFlows.heapBytes();
    }

    /** The heap that uplink policies take, with the copies that wait. */
    public long multipathBytes() {
        return groups.heapBytes() + copies.heapBytes();
    }

    boolean isSuspended(FlowState flow) {
        return suspended || flow.schedulerEntry().group.secondsWithoutPath >= SUSPENDED_AFTER_SECONDS;
    }

    /** Gives a flow the policies of its opener and its service. Returns false if it had to be reset instead. */
    boolean applyPolicy(FlowState flow, String service, FlowSpec spec, boolean openedHere) {
        FlowGroup group = groups.forFlow(service, spec, openedHere);
        if (group == null) {
            flow.reset(Reason.BUSY);
        } else if (group.plan.isEmpty() && !context.peerFeatures().understandsMultipath()) {
            flow.reset(Reason.NO_UPLINK);
        } else {
            scheduler.setGroup(flow, group);
        }
        return flow.isSending();
    }

    void dropPolicy(FlowState flow) {
        scheduler.setGroup(flow, groups.unrestricted());
    }

    SendMemoryLimit sendMemory() {
        return sendMemory;
    }

    MemoryReclaimer reclaimer() {
        return reclaimer;
    }

    int maxUnsentBytes(FlowState flow) {
        return scheduler.maxUnsentBytes(flow.schedulerEntry());
    }

    void setPriority(FlowState flow, FlowSpec spec) {
        scheduler.setPriority(flow, spec.priority(), spec.weight());
    }

    void processAt(FlowState flow, long dueNs) {
        expiryTimers.set(flow, dueNs);
    }

    void schedule(FlowState flow) {
        scheduler.add(flow);
        context.wake().run();
    }

    void enqueue(FlowState flow) {
        toProcess.add(flow);
        context.wake().run();
    }

    void addLingering(FlowState flow) {
        lingering.add(flow);
    }

    void remove(FlowState flow) {
        open.remove(flow.id());
        dropPolicy(flow);
        groups.unrestricted().flows--;
        lingering.remove(flow);
        expiryTimers.cancel(flow);
        reclaimer.forget(flow);
        endedSinceSweep++;
        ids.onEnded(flow.id());
        count = open.size();
    }

    void countFragments(int change) {
        fragments += change;
    }

    void checkFragments(int ofOneFlow) throws ProtocolViolation {
        if (ofOneFlow > MAX_FRAGMENTS_PER_FLOW || fragments > MAX_FRAGMENTS) {
            throw new ProtocolViolation("data was sent in too many fragments");
        }
    }

    /**
     * The frame's flow, or null if it has ended or is refused. A new id creates a stream or a message flow, by the
     * frame's type.
     */
    private @Nullable FlowState find(Frame.OfFlow frame) throws ProtocolViolation {
        long id = frame.flow();
        FlowState flow = open.get(id);
        if (flow == null && ids.isNew(id)) {
            boolean messages = frame instanceof Frame.Open request
                    ? request.spec().isMessages()
                    : frame instanceof Frame.OfMessages;
            if (messages && !supports(FlowSpec.messages())) {
                throw new ProtocolViolation("messages were sent by a peer that did not announce them");
            }
            drain.onNewFlow();
            if (context.budget().admitFlow()) {
                return add(id, messages);
            }
            refusedFlows.add(id);
        }
        return flow;
    }

    /**
     * Removes ended flows from the scheduler. They would leave it at their next turn, but that never comes on a blocked
     * link or at a starved priority.
     */
    private void sweepEndedFlows() {
        if (endedSinceSweep > MIN_ENDED_BEFORE_SWEEP + open.size() / 8) {
            endedSinceSweep = 0;
            scheduler.removeIf(FlowState::isClosed);
        }
    }

    /** Fills in what the scheduler has, and queues a copy of each frame of a redundant flow for its other path. */
    private void fillOriginals(long nowNs, PacketBuilder packet, int pathId) {
        List<Frame> frames = packet.elicitingFrames();
        int first = frames.size();
        scheduler.fill(nowNs, packet, pathId);
        for (int i = first; i < frames.size() && groups.all().size() > 1; i++) {
            Frame.OfFlow frame = (Frame.OfFlow) frames.get(i);
            FlowState flow = open.get(frame.flow());
            if (flow != null && flow.schedulerEntry().group.plan.isRedundant()) {
                copies.add(flow, frame, flow.schedulerEntry().group.plan.otherPathId(pathId));
            }
        }
    }

    private void resetWithoutPath(Predicate<FlowGroup> which) {
        open.values().stream()
                .filter(flow -> flow.isSending() && which.test(flow.schedulerEntry().group))
                .toList()
                .forEach(flow -> flow.reset(Reason.NO_UPLINK));
    }

    private FlowState add(long id, boolean messages) {
        FlowState flow = new FlowState(id, this, context, messages, groups.unrestricted());
        groups.unrestricted().flows++;
        open.put(id, flow);
        everOpened++;
        count = open.size();
        return flow;
    }
}
