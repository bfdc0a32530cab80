package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;

/** A flow's life from opening to ending. It joins the two directions to the application above and the link below. */
final class FlowState {
    /** The heap that a flow takes, with the state that its two directions have prepaid. */
    static final int HEAP_BYTES = 1536;

    /** The state that each direction may have before it is charged for more. */
    static final int PREPAID_STATE_BYTES = 256;

    /** A message's buffer object, its record, and its node in a map or a queue. */
    static final int HEAP_BYTES_PER_MESSAGE = 256;

    /** For how many seconds a lingering flow waits for a peer that takes no more of its bytes. */
    private static final int LINGER_TICKS = 60;

    /** It waits this many times as long while its bytes have not had their turn, which is not the peer's doing. */
    private static final int STARVED_FACTOR = 10;

    private enum State {
        OPEN,
        /** Aborted here after a clean finish. The finished direction is delivered before the peer is told. */
        LINGERING,
        /** The abort is on its way. */
        ABORTING,
        /** The link has forgotten the flow. */
        GONE
    }

    private final long id;
    private final FlowMultiplexer flows;
    private final FlowContext context;
    private final boolean messages;
    private final SendHalf out;
    private final ReceiveHalf in;
    private final FlowOpening opening;
    private final FlowHandle handle;
    private final ControlFrames signals = new ControlFrames();
    private final PendingEvents notices = new PendingEvents();
    private final SchedulerEntry ticket = new SchedulerEntry();
    private final FlowAccount applicationAccount;
    private State state = State.OPEN;
    private int lastReadSecond;
    private boolean wantsRoom;
    private boolean queuedForService;
    private Reason abortReason = Reason.RESET;
    private long lingerOffset;
    private int lingerCost;

    /** Takes over a place that the budget has admitted. */
    FlowState(long id, FlowMultiplexer flows, FlowContext context, boolean messages) {
        this.id = id;
        this.flows = flows;
        this.context = context;
        this.applicationAccount = new FlowAccount(context.budget());
        this.lastReadSecond = flows.pressure().seconds();
        context.budget().charge(0, HEAP_BYTES);
        this.messages = messages;
        this.out = messages
                ? new SendMessages(id, context, flows.sendMemory())
                : new SendStream(id, context, flows.sendMemory());
        this.in = messages
                ? new ReceiveMessages(context.allocator(), context.budget())
                : new ReceiveStream(context.allocator(), context.budget());
        this.opening = new FlowOpening(id, context);
        this.handle = new FlowHandle(this, flows, context, opening, in);
    }

    // What the application does, through its handle

    Flow handle() {
        return handle;
    }

    void setHandler(FlowHandler handler) {
        notices.handle(handler);
        requestService();
    }

    boolean isOpen() {
        return state == State.OPEN;
    }

    /** Has the handler told when there is room. */
    void awaitRoom() {
        wantsRoom = true;
        if (state == State.OPEN && !out.isFinished() && out.isIdleWithCredit()) {
            flows.pressure().awaitMemory(this);
        }
    }

    /** Any thread. */
    FlowAccount applicationAccount() {
        return applicationAccount;
    }

    void onRead() {
        lastReadSecond = flows.pressure().seconds();
        requestService();
    }

    void signal(Frame.OfFlow frame) {
        signals.send(frame);
        flows.schedule(this);
    }

    void abort(Reason reason) {
        notices.silence();
        discardInput();
        if (state == State.OPEN) {
            abortReason = reason;
            if (out.isFinished()) {
                state = State.LINGERING;
                flows.watch(this);
                requestService();
            } else {
                sendAbort();
            }
        }
    }

    // What the link does

    /** Resets the flow. Its handler is still told, since it may hold a socket that nothing else would close. */
    void onHandlerFailed() {
        FlowHandler untold = notices.untold();
        abort(Reason.RESET);
        if (untold != null) {
            try {
                untold.onAborted(Reason.RESET, false);
            } catch (RuntimeException | OutOfMemoryError again) {
                // The first failure is in the log, and there is nobody else to tell.
            }
        }
    }

    long id() {
        return id;
    }

    SendHalf out() {
        return out;
    }

    SchedulerEntry ticket() {
        return ticket;
    }

    void open(String service, FlowSpec spec) {
        out.exposure.add(0, 0);
        signal(opening.request(service, spec));
        adopt(spec);
    }

    /** Takes a frame that ends at {@code packet[end]}. */
    void onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        if (frame instanceof Frame.Abort abort) {
            fail(abort.reason());
        } else if (state == State.ABORTING) {
            return;
        } else if (isContent(frame)) {
            onContent(frame, packet, end);
        } else if (frame instanceof Frame.Credit credit) {
            out.onCredit(credit.grantedBytes());
            flows.schedule(this);
        } else if (frame instanceof Frame.Return giveBack) {
            in.onReturn(giveBack.returnedBytes());
        } else if (frame instanceof Frame.Open open) {
            onRequest(open);
        } else {
            if (opening.onAnswer(frame)) {
                flows.rank(this, opening.spec());
            }
            onHeard();
        }
        requestService();
    }

    void onAcked(Frame.OfFlow frame) {
        if (frame instanceof Frame.Abort) {
            end();
        } else if (state != State.ABORTING) {
            if (isContent(frame)) {
                out.onAcked(frame);
            } else {
                signals.onAcked(frame);
            }
            if (messages) {
                flows.schedule(this); // a hole may have come to the front
            }
            if (wantsRoom || out.isFinished()) {
                requestService();
            }
        }
    }

    void resend(Frame.OfFlow frame) {
        if (!isContent(frame)) {
            signals.resend(frame);
        } else if (state != State.ABORTING) {
            out.onLost(frame);
            if (messages) {
                requestService(); // what is given up makes room, and what is queued again may expire
            }
        }
        flows.schedule(this);
    }

    /** Queues a spare copy of what is unacknowledged in that stretch, and of the request to open. */
    void repeat(long nowNs, long from, long to) {
        if (isSending()) {
            signals.resendOpen();
            out.repeat(nowNs, from, to);
            flows.schedule(this);
        }
    }

    boolean hasSignals() {
        return signals.hasFrames();
    }

    boolean fillSignals(PacketBuilder packet) {
        return signals.fill(packet);
    }

    boolean hasData() {
        return isSending() && out.hasFrames();
    }

    boolean fillData(long nowNs, PacketBuilder packet) {
        if (wantsRoom) {
            requestService();
        }
        return out.fill(nowNs, packet);
    }

    int lastReadSecond() {
        return lastReadSecond;
    }

    /** What {@link #shed} would free, if bytes wait for the reader. A flow with a large window is left alone. */
    long sheddableBytes() {
        boolean waitsForReader = in.heldBytes() > 0 || applicationAccount.directBytes() > 0;
        return state == State.OPEN && waitsForReader && !in.hasLargeWindow()
                ? in.chargedBytes() + out.heldBytes() + applicationAccount.directBytes()
                : 0;
    }

    boolean isGone() {
        return state == State.GONE;
    }

    void returnCredit(boolean crowded) {
        if (state == State.OPEN && out.returnCredit(crowded)) {
            signal(new Frame.Return(id, out.returnedBytes()));
        }
    }

    /** Tells the application what has happened, then acts on what it did in turn. */
    void serve(long nowNs, long rttNs) {
        try {
            expire(nowNs);
            offer();
            if (wantsRoom && hasRoomWorthFilling()) {
                wantsRoom = false;
                notices.writable();
            } else if (wantsRoom) {
                awaitRoom();
            }
            notices.deliver();
        } finally {
            queuedForService = false;
        }
        expire(nowNs); // starts the life of what the handler has just written
        if (isSending() && in.updateCredit(nowNs, rttNs)) {
            signal(new Frame.Credit(id, in.grantedBytes()));
        }
        if (!in.account() && state == State.OPEN) {
            shed();
        } else if (state == State.LINGERING && out.isDelivered() && !signals.isOpening()) {
            sendAbort();
        } else if (state == State.OPEN && in.isFinished() && out.isDelivered()) {
            end();
            notices.closed();
            notices.deliver();
        }
    }

    /** Counts a second of a working link. Returns whether the flow still lingers. */
    boolean tick() {
        int cost = out.hasFrames() ? 1 : STARVED_FACTOR;
        lingerCost = out.settledOffset() == lingerOffset ? lingerCost + cost : 0;
        lingerOffset = out.settledOffset();
        if (state == State.LINGERING && lingerCost >= LINGER_TICKS * STARVED_FACTOR) {
            sendAbort();
        }
        return state == State.LINGERING;
    }

    /** Ends the flow from the far side or with its link. Input that is whole stays readable. */
    void fail(Reason reason) {
        boolean whole = in.isWhole() && opening.isRequested();
        if (!whole) {
            discardInput();
        }
        notices.aborted(reason, whole);
        end();
        requestService();
    }

    void requestService() {
        if (!queuedForService) {
            queuedForService = true;
            flows.enqueue(this);
        }
    }

    private static boolean isContent(Frame.OfFlow frame) {
        return frame instanceof Frame.Data || frame instanceof Frame.OfMessages;
    }

    private void onRequest(Frame.Open open) throws ProtocolViolation {
        if (open.spec().isMessages() != messages) {
            throw new ProtocolViolation("a flow is both a stream and messages");
        }
        if (opening.onRequest(open)) {
            adopt(open.spec());
        }
    }

    private void adopt(FlowSpec spec) {
        flows.rank(this, spec);
        out.onSpec(spec);
        int before = in.fragments();
        if (in.onSpec(spec)) {
            notices.readable();
        }
        flows.countFragments(in.fragments() - before);
    }

    private void onContent(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        onHeard();
        int before = in.fragments();
        if (in.onFrame(frame, packet, end)) {
            notices.readable();
        }
        int fragments = in.fragments();
        flows.countFragments(fragments - before);
        flows.checkFragments(fragments);
        // One byte can take a whole page, or a whole message's room, so this cannot wait for the end of the batch.
        if (fragments > 0 && !in.account() && state == State.OPEN) {
            shed();
        }
    }

    private void onHeard() {
        if (opening.onHeard()) {
            notices.accepted();
        }
    }

    private void expire(long nowNs) {
        if (out.expires() && isSending()) {
            flows.serveAt(this, out.expire(nowNs));
            flows.schedule(this);
        }
    }

    private void offer() {
        if ((state == State.OPEN || in.isWhole()) && opening.takeOffer()) {
            context.acceptor().accept(handle);
        }
    }

    /** Waking a writer for a few bytes would only make small reads. */
    private boolean hasRoomWorthFilling() {
        int maxUnsentBytes = flows.maxUnsentBytes(this);
        return state == State.OPEN
                && !out.isFinished()
                && out.unsentBytes() <= maxUnsentBytes / 2
                && out.roomBytes(maxUnsentBytes) > 0;
    }

    /** Gives the flow up because there is no memory for what it holds, and tells both ends. */
    void shed() {
        discardInput();
        notices.aborted(Reason.BUSY, false);
        abortReason = Reason.BUSY;
        sendAbort();
        requestService();
    }

    boolean isSending() {
        return state == State.OPEN || state == State.LINGERING;
    }

    private void discardInput() {
        flows.countFragments(-in.fragments());
        in.discard();
    }

    private void sendAbort() {
        state = State.ABORTING;
        out.discard();
        signals.abort(id, abortReason);
        flows.schedule(this);
    }

    private void end() {
        state = State.GONE;
        out.discard();
        signals.clear();
        flows.remove(this);
        context.budget().releaseFlow();
        context.budget().release(0, HEAP_BYTES);
    }
}
