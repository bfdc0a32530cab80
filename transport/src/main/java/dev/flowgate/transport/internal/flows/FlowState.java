package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.path.PathPlan;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import org.jspecify.annotations.Nullable;

/**
 * The state machine of one flow. It connects the {@link SendHalf} and the {@link ReceiveHalf} to the application, which
 * calls through a {@link FlowHandle}, and to the link, which calls through the {@link FlowMultiplexer}.
 */
final class FlowState {
    /** The fixed heap cost of a flow. It includes {@link #PREPAID_STATE_BYTES} for each direction. */
    static final int HEAP_BYTES = 1536;

    /** The bookkeeping that each direction may keep on the heap before the budget is charged for more. */
    static final int PREPAID_STATE_BYTES = 256;

    /** A message's buffer object, its record, and its node in a map or a queue. */
    static final int HEAP_BYTES_PER_MESSAGE = 256;

    private enum State {
        OPEN,
        /** Aborted by the application after it finished writing. The written data is delivered before the ABORT. */
        LINGERING,
        /** The ABORT is queued or in flight. */
        ABORTING,
        /** The flow has been removed from its link. */
        CLOSED
    }

    private final long id;
    private final FlowMultiplexer flows;
    private final FlowContext context;
    private final boolean messages;
    private final SendHalf sendHalf;
    private final ReceiveHalf receiveHalf;
    private final FlowOpening opening;
    private final FlowHandle handle;
    private final ControlFrames controlFrames = new ControlFrames();
    private final PendingEvents events = new PendingEvents();
    private final SchedulerEntry schedulerEntry;
    private final LingerTimeout lingerTimeout = new LingerTimeout();
    private final ApplicationMemoryAccount applicationAccount;
    private State state = State.OPEN;
    private int lastReadSecond;
    private boolean wantsRoom;
    private boolean queuedForProcessing;
    private Reason abortReason = Reason.RESET;

    /** The caller must have had the flow admitted by the budget. The flow releases that slot when it ends. */
    FlowState(long id, FlowMultiplexer flows, FlowContext context, boolean messages, FlowGroup group) {
        this.schedulerEntry = new SchedulerEntry(group);
        this.id = id;
        this.flows = flows;
        this.context = context;
        this.applicationAccount = new ApplicationMemoryAccount(context.budget());
        this.lastReadSecond = flows.reclaimer().seconds();
        context.budget().charge(0, HEAP_BYTES);
        this.messages = messages;
        this.sendHalf = messages
                ? new SendMessages(id, context, flows.sendMemory())
                : new SendStream(id, context, flows.sendMemory());
        this.receiveHalf = messages
                ? new ReceiveMessages(context.allocator(), context.budget())
                : new ReceiveStream(context.allocator(), context.budget());
        this.opening = new FlowOpening(id, context);
        this.handle = new FlowHandle(this, flows, context, opening, receiveHalf);
    }

    // Called by the application, through its FlowHandle

    RefusableFlow handle() {
        return handle;
    }

    void setHandler(FlowHandler handler) {
        events.setHandler(handler);
        requestProcessing();
    }

    boolean isOpen() {
        return state == State.OPEN;
    }

    /** Requests an {@code onWritable} call once there is room to write. */
    void awaitRoom() {
        wantsRoom = true;
        if (state == State.OPEN && !sendHalf.isFinished() && sendHalf.isIdleWithCredit()) {
            flows.reclaimer().awaitMemory(this);
        }
    }

    /** Any thread. */
    ApplicationMemoryAccount applicationAccount() {
        return applicationAccount;
    }

    void onRead() {
        opening.onRead();
        lastReadSecond = flows.reclaimer().seconds();
        requestProcessing();
    }

    void sendControlFrame(Frame.OfFlow frame) {
        controlFrames.send(frame);
        flows.schedule(this);
    }

    void abort(Reason reason) {
        events.stopDelivery();
        discardInput();
        if (state == State.OPEN) {
            abortReason = reason;
            if (sendHalf.isFinished()) {
                state = State.LINGERING;
                flows.addLingering(this);
                requestProcessing();
            } else {
                sendAbort();
            }
        }
    }

    // Called by the link, through the FlowMultiplexer and the scheduler

    /**
     * Resets the flow after its handler threw. The handler is still notified, since it may hold a socket that nothing
     * else would close.
     */
    void onHandlerFailed() {
        FlowHandler handlerToNotify = events.handlerToNotify();
        abort(Reason.RESET);
        if (handlerToNotify != null) {
            try {
                handlerToNotify.onAborted(Reason.RESET, false);
            } catch (RuntimeException | OutOfMemoryError secondFailure) {
                // The first failure is in the log, and there is nobody else to tell.
            }
        }
    }

    long id() {
        return id;
    }

    SendHalf sendHalf() {
        return sendHalf;
    }

    SchedulerEntry schedulerEntry() {
        return schedulerEntry;
    }

    void open(String service, FlowSpec spec) {
        sendHalf.unprotected.add(0, 0);
        Frame.Open request = opening.request(service, spec);
        if (flows.applyPolicy(this, service, spec, /* openedHere= */ true)) {
            sendControlFrame(request);
            applySpec(spec);
        }
    }

    /** Handles a received frame that ends at {@code packet[end]}. */
    void onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        if (frame instanceof Frame.Abort abort) {
            opening.onAbort(abort);
            fail(abort.reason());
        } else if (state == State.ABORTING) {
            return;
        } else if (isDataFrame(frame)) {
            onDataFrame(frame, packet, end);
        } else if (frame instanceof Frame.Credit credit) {
            sendHalf.onCredit(credit.grantedBytes());
            flows.schedule(this);
        } else if (frame instanceof Frame.Return returned) {
            receiveHalf.onReturn(returned.returnedBytes());
        } else if (frame instanceof Frame.Open open) {
            onRequest(open);
        } else {
            if (opening.onAnswer(frame)) {
                flows.setPriority(this, opening.spec());
            }
            onPeerActivity();
        }
        requestProcessing();
    }

    void onAcked(Frame.OfFlow frame) {
        if (frame instanceof Frame.Abort) {
            end();
        } else if (state != State.ABORTING) {
            if (isDataFrame(frame)) {
                sendHalf.onAcked(frame);
            } else {
                controlFrames.onAcked(frame);
            }
            if (messages) {
                flows.schedule(this); // an abandoned message may now be the oldest, which needs a SKIP
            }
            if (wantsRoom || sendHalf.isFinished()) {
                requestProcessing();
            }
        }
    }

    void retransmit(Frame.OfFlow frame) {
        if (!isDataFrame(frame)) {
            controlFrames.retransmit(frame);
        } else if (state != State.ABORTING) {
            sendHalf.onLost(frame);
            if (messages) {
                requestProcessing(); // an abandoned message frees room, and a requeued one may expire
            }
        }
        flows.schedule(this);
    }

    /**
     * For {@link TailRepair}: queues a copy of the unacknowledged data in that range, and of an unacknowledged OPEN.
     */
    void sendRedundantCopy(long nowNs, long from, long to) {
        if (isSending()) {
            controlFrames.retransmitOpen();
            sendHalf.sendRedundantCopy(nowNs, from, to);
            flows.schedule(this);
        }
    }

    boolean hasControlFrames() {
        return controlFrames.hasFrames();
    }

    boolean fillControlFrames(PacketBuilder packet) {
        return controlFrames.fill(packet);
    }

    boolean hasData() {
        return isSending() && sendHalf.hasFrames();
    }

    boolean fillData(long nowNs, PacketBuilder packet, SendHalf.Offer offer) {
        if (wantsRoom) {
            requestProcessing();
        }
        return sendHalf.fill(nowNs, packet, offer);
    }

    SendHalf.Offer offerToSlowerPath(PathPlan.Terms terms, int competingFlows) {
        return sendHalf.offerToSlowerPath(terms, competingFlows, wantsRoom);
    }

    /** Adds a copy of a frame that was sent on another path. Returns the part that needs a new packet, or null. */
    Frame.@Nullable OfFlow fillCopy(long nowNs, PacketBuilder packet, Frame.OfFlow frame) {
        if (!isSending()) {
            return null;
        }
        if (isDataFrame(frame)) {
            return sendHalf.fillCopy(nowNs, packet, frame);
        }
        return packet.add(frame) ? null : frame;
    }

    int lastReadSecond() {
        return lastReadSecond;
    }

    /**
     * What {@link #resetForMemory} would free. It is 0 unless bytes are waiting for the reader, and for a flow with a
     * large window, whose memory is reserved.
     */
    long reclaimableBytes() {
        boolean waitsForReader = receiveHalf.heldBytes() > 0 || applicationAccount.directBytes() > 0;
        return state == State.OPEN && waitsForReader && !receiveHalf.hasLargeWindow()
                ? receiveHalf.chargedBytes() + sendHalf.heldBytes() + applicationAccount.directBytes()
                : 0;
    }

    boolean isClosed() {
        return state == State.CLOSED;
    }

    void returnCredit(boolean manyFlows) {
        if (state == State.OPEN && sendHalf.returnCredit(manyFlows)) {
            sendControlFrame(new Frame.Return(id, sendHalf.returnedBytes()));
        }
    }

    /**
     * Delivers pending events to the handler. Then grants credit, or ends the flow, according to what the handler did.
     */
    void process(long nowNs, long rttNs) {
        try {
            expire(nowNs);
            offerToService();
            if (wantsRoom && shouldWakeWriter()) {
                wantsRoom = false;
                events.writable();
            } else if (wantsRoom) {
                awaitRoom();
            }
            events.deliver();
        } finally {
            queuedForProcessing = false;
        }
        expire(nowNs); // starts the time to live of what the handler has just written
        if (isSending() && receiveHalf.updateCredit(nowNs, rttNs)) {
            sendControlFrame(new Frame.Credit(id, receiveHalf.grantedBytes()));
        }
        if (!receiveHalf.updateBudget() && state == State.OPEN) {
            resetForMemory();
        } else if (state == State.LINGERING && sendHalf.isDelivered() && !controlFrames.isOpening()) {
            sendAbort();
        } else if (state == State.OPEN && receiveHalf.isFinished() && sendHalf.isDelivered()) {
            end();
            events.closed();
            events.deliver();
        }
    }

    /** Called once a second while the flow lingers on a working link. Returns whether it still lingers. */
    boolean tick() {
        lingerTimeout.tick(sendHalf.resolvedOffset(), sendHalf.hasFrames());
        if (state == State.LINGERING && lingerTimeout.isExpired()) {
            sendAbort();
        }
        return state == State.LINGERING;
    }

    /** Ends the flow after the peer's ABORT or the loss of the link. Input that was fully received stays readable. */
    void fail(Reason reason) {
        boolean fullyReceived = receiveHalf.isFullyReceived() && opening.isRequested();
        if (!fullyReceived) {
            discardInput();
        }
        events.aborted(reason, fullyReceived);
        end();
        requestProcessing();
    }

    void requestProcessing() {
        if (!queuedForProcessing) {
            queuedForProcessing = true;
            flows.enqueue(this);
        }
    }

    private static boolean isDataFrame(Frame.OfFlow frame) {
        return frame instanceof Frame.Data || frame instanceof Frame.OfMessages;
    }

    private void onRequest(Frame.Open open) throws ProtocolViolation {
        if (open.spec().isMessages() != messages) {
            throw new ProtocolViolation("a flow is both a stream and messages");
        }
        if (opening.onRequest(open) && flows.applyPolicy(this, open.service(), open.spec(), /* openedHere= */ false)) {
            applySpec(open.spec());
        }
    }

    private void applySpec(FlowSpec spec) {
        flows.setPriority(this, spec);
        sendHalf.onSpec(spec);
        int before = receiveHalf.fragments();
        if (receiveHalf.onSpec(spec)) {
            events.readable();
        }
        flows.countFragments(receiveHalf.fragments() - before);
    }

    private void onDataFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        onPeerActivity();
        int before = receiveHalf.fragments();
        if (receiveHalf.onFrame(frame, packet, end)) {
            events.readable();
        }
        int fragments = receiveHalf.fragments();
        flows.countFragments(fragments - before);
        flows.checkFragments(fragments);
        // Check now, not after the batch: a single byte can allocate a whole page or a whole message buffer.
        if (fragments > 0 && !receiveHalf.updateBudget() && state == State.OPEN) {
            resetForMemory();
        }
    }

    private void onPeerActivity() {
        if (opening.onPeerActivity()) {
            events.accepted();
        }
    }

    private void expire(long nowNs) {
        if (sendHalf.expires() && isSending()) {
            flows.processAt(this, sendHalf.expire(nowNs));
            flows.schedule(this);
        }
    }

    private void offerToService() {
        if ((state == State.OPEN || receiveHalf.isFullyReceived()) && opening.takeNewRequest()) {
            context.acceptor().accept(handle);
        }
    }

    /** Waking a writer for a few bytes would only make small reads. */
    private boolean shouldWakeWriter() {
        int maxUnsentBytes = flows.maxUnsentBytes(this);
        return state == State.OPEN
                && !sendHalf.isFinished()
                && sendHalf.unsentBytes() <= maxUnsentBytes / 2
                && sendHalf.roomBytes(maxUnsentBytes) > 0;
    }

    /** Resets the flow to free its memory. The local handler and the peer both see {@link Reason#BUSY}. */
    void resetForMemory() {
        reset(Reason.BUSY);
    }

    /** Resets a flow that is still sending, and tells both the local handler and the peer. */
    void reset(Reason reason) {
        discardInput();
        events.aborted(reason, false);
        abortReason = reason;
        sendAbort();
        requestProcessing();
    }

    boolean isSending() {
        return state == State.OPEN || state == State.LINGERING;
    }

    private void discardInput() {
        flows.countFragments(-receiveHalf.fragments());
        receiveHalf.discard();
    }

    private void sendAbort() {
        state = State.ABORTING;
        sendHalf.discard();
        controlFrames.abort(opening.abort(abortReason));
        flows.dropPolicy(this); // an ABORT has no data, and must not wait for an uplink
        flows.schedule(this);
    }

    private void end() {
        state = State.CLOSED;
        sendHalf.discard();
        controlFrames.clear();
        flows.remove(this);
        context.budget().releaseFlow();
        context.budget().release(0, HEAP_BYTES);
    }
}
