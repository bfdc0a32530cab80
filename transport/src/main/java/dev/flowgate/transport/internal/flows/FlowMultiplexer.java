package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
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
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * All flows of one link, on the link's thread. Frames only change state; applications hear of it in {@link #serve}, once
 * per batch of packets, so no handler runs inside another's call.
 */
public final class FlowMultiplexer {
    private static final Logger LOG = LoggerFactory.getLogger(FlowMultiplexer.class);

    /** More than a full window of full packets can leave behind, even if every other one is lost. */
    private static final int MAX_FRAGMENTS_PER_FLOW = 1 << 15;

    private static final int MAX_FRAGMENTS = 1 << 17;

    private static final int MIN_SWEEP = 16;

    private final FlowContext context;
    private final FlowIds ids;
    private final RefusedFlows refusals;
    private final LinkDrain drain;
    private final MemoryPressure pressure;
    private final SendMemoryLimit sendMemory;
    private final Map<Long, FlowState> open = new HashMap<>();
    private final Queue<FlowState> toServe = new ArrayDeque<>();
    private final Set<FlowState> lingering = new LinkedHashSet<>();
    private final ExpiryTimers alarms = new ExpiryTimers();
    private final TailRepair repair = new TailRepair();
    private final FlowScheduler scheduler = new FlowScheduler(repair::protect);
    private volatile int count;
    private int fragments;
    private int endedSinceSweep;
    private boolean suspended;

    /**
     * @param maxIncoming how many flows the peer may have open
     * @param mayOpen the peer's first limit for this side
     */
    public FlowMultiplexer(FlowContext context, boolean dialled, int maxIncoming, long mayOpen) {
        this.context = context;
        this.ids = new FlowIds(dialled, maxIncoming, mayOpen);
        this.refusals = new RefusedFlows(ids);
        this.drain = new LinkDrain(
                ids, context.peerFeatures().understandsDrain(), () -> !open.isEmpty() || !refusals.isEmpty());
        this.pressure = new MemoryPressure(context.budget(), open.values());
        this.sendMemory = new SendMemoryLimit(context.budget());
    }

    /** How many flows are open. Any thread. */
    public int count() {
        return count;
    }

    /** Whether the peer's release can have such a flow. Any thread. */
    public boolean supports(FlowSpec spec) {
        return context.peerFeatures().supports(spec);
    }

    /** Opens a flow, unless the peer cannot have it, the link drains, or a limit here or at the peer is reached. */
    public @Nullable Flow open(String service, FlowSpec spec) {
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

    /** Has both sides stop opening flows. */
    public void drain() {
        drain.start();
    }

    /** Whether either side has asked for that. Any thread. */
    public boolean isDraining() {
        return drain.isStarted();
    }

    /** Whether the link drains, and neither side has a flow left. */
    public boolean isDrained() {
        return drain.isOver();
    }

    /** Takes a frame about a flow or about flows, which ends at {@code packet[end]}. */
    public void onFrame(Frame frame, byte[] packet, int end) throws ProtocolViolation {
        if (frame instanceof Frame.OfFlow ofFlow) {
            FlowState flow = find(ofFlow);
            if (flow != null) {
                flow.onFrame(ofFlow, packet, end);
            } else if (frame instanceof Frame.Abort) {
                refusals.end(ofFlow.flow());
            }
        } else if (frame instanceof Frame.FlowLimit limit) {
            ids.onLimit(limit);
        } else if (frame instanceof Frame.Drain draining) {
            drain.onFrame(draining);
        } else if (frame instanceof Frame.Reclaim) {
            pressure.onReclaim();
        }
    }

    public void onAcked(Frame frame) {
        if (frame instanceof Frame.OfFlow ofFlow) {
            FlowState flow = open.get(ofFlow.flow());
            if (flow != null) {
                flow.onAcked(ofFlow);
            } else if (frame instanceof Frame.Abort) {
                refusals.end(ofFlow.flow());
            }
        }
    }

    /** Queues again what a frame said, as far as that still matters. */
    public void resend(Frame frame) {
        if (frame instanceof Frame.OfFlow ofFlow) {
            FlowState flow = open.get(ofFlow.flow());
            if (flow != null) {
                flow.resend(ofFlow);
            } else if (frame instanceof Frame.Abort) {
                refusals.resend(ofFlow.flow());
            }
        } else if (frame instanceof Frame.FlowLimit limit) {
            ids.onLost(limit);
        } else if (frame instanceof Frame.Drain draining) {
            drain.onLost(draining);
        }
    }

    /** Gets ready to send: fits the queues to the path, serves the flows, and queues the copies that are due. */
    public void poll(long nowNs, PathConditions path) {
        scheduler.onRate(context.budget().isTight() ? 0 : (double) path.bytesPerSecond());
        alarms.poll(nowNs);
        serve(nowNs, path);
        pressure.poll(nowNs); // after the readers have had their turn
        sweep();
        repair.poll(nowNs, path, scheduler.hasFrames());
    }

    /** Calls the handlers of the flows to which something has happened. */
    public void serve(long nowNs, PathConditions path) {
        for (int waiting = toServe.size(); waiting > 0; waiting--) {
            FlowState flow = toServe.remove();
            try {
                flow.serve(nowNs, path.rttNs());
            } catch (RuntimeException | OutOfMemoryError e) { // reading and writing both allocate
                LOG.error("A handler failed, so its flow with peer {} is reset", context.peer(), e);
                flow.onHandlerFailed();
            }
        }
    }

    /** When {@link #poll} has something to do. */
    public long deadlineNs(long nowNs) {
        return toServe.isEmpty() ? Math.min(repair.deadlineNs(), alarms.deadlineNs()) : nowNs;
    }

    public boolean hasFrames() {
        return scheduler.hasFrames()
                || pressure.hasFrames()
                || refusals.hasFrames()
                || ids.hasFrames()
                || drain.hasFrames();
    }

    public void fill(long nowNs, PacketBuilder packet) {
        ids.fill(packet);
        drain.fill(packet);
        pressure.fill(packet);
        refusals.fill(packet);
        scheduler.fill(nowNs, packet);
    }

    /** Counts a second in which the link works. */
    public void tick() {
        lingering.removeIf(flow -> !flow.tick());
        pressure.tick();
        drain.tick();
    }

    /** Fails every flow. Their handlers are told by the next {@link #serve}. */
    public void close() {
        List.copyOf(open.values()).forEach(flow -> flow.fail(Reason.LINK_LOST));
        scheduler.clear();
        repair.clear();
    }

    public void setSuspended(boolean isSuspended) {
        suspended = isSuspended;
    }

    /** The heap that keeps track of the peer's flow ids. */
    public long stateBytes() {
        return ids.heapBytes() + refusals.heapBytes();
    }

    boolean isSuspended() {
        return suspended;
    }

    SendMemoryLimit sendMemory() {
        return sendMemory;
    }

    MemoryPressure pressure() {
        return pressure;
    }

    int maxUnsentBytes(FlowState flow) {
        return scheduler.maxUnsentBytes(flow.ticket());
    }

    void rank(FlowState flow, FlowSpec spec) {
        scheduler.rank(flow, spec.priority(), spec.weight());
    }

    void serveAt(FlowState flow, long dueNs) {
        alarms.set(flow, dueNs);
    }

    void schedule(FlowState flow) {
        scheduler.add(flow);
        context.wake().run();
    }

    void enqueue(FlowState flow) {
        toServe.add(flow);
        context.wake().run();
    }

    void watch(FlowState flow) {
        lingering.add(flow);
    }

    void remove(FlowState flow) {
        open.remove(flow.id());
        lingering.remove(flow);
        alarms.cancel(flow);
        pressure.forget(flow);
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

    /** The frame's flow, or null if it has ended. A new one is made now, of the kind that this frame shows. */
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
            refusals.add(id);
        }
        return flow;
    }

    /** A flow that has ended leaves the scheduler at its next turn, which a blocked link or a low priority never gets. */
    private void sweep() {
        if (endedSinceSweep > MIN_SWEEP + open.size() / 8) {
            endedSinceSweep = 0;
            scheduler.removeEnded();
        }
    }

    private FlowState add(long id, boolean messages) {
        FlowState flow = new FlowState(id, this, context, messages);
        open.put(id, flow);
        count = open.size();
        return flow;
    }
}
