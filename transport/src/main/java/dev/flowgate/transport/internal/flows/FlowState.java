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
    /** For how many seconds a lingering flow waits for a peer that takes no more of its bytes. */
    private static final int LINGER_TICKS = 60;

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
    private final Flows flows;
    private final FlowContext context;
    private final SendStream out;
    private final ReceiveStream in;
    private final Opening opening;
    private final FlowHandle handle;
    private final Signals signals = new Signals();
    private final Notices notices = new Notices();
    private final Scheduler.Ticket ticket = new Scheduler.Ticket();
    private final Repair.Exposure exposure = new Repair.Exposure();
    private State state = State.OPEN;
    private boolean admitted;
    private boolean wantsRoom;
    private boolean queuedForService;
    private Reason abortReason = Reason.RESET;
    private long lingerOffset;
    private int lingerTicks;

    /** A flow that was not {@code admitted} by the budget exists only to be refused. */
    FlowState(long id, Flows flows, FlowContext context, boolean admitted) {
        this.id = id;
        this.flows = flows;
        this.context = context;
        this.admitted = admitted;
        this.out = new SendStream(id, context.allocator(), context.budget());
        this.in = new ReceiveStream(context.allocator(), context.budget());
        this.opening = new Opening(id);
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

    long id() {
        return id;
    }

    SendStream out() {
        return out;
    }

    Scheduler.Ticket ticket() {
        return ticket;
    }

    Repair.Exposure exposure() {
        return exposure;
    }

    void open(String service, FlowSpec spec) {
        exposure.add(0, 0);
        signal(opening.request(service, spec));
    }

    /** Takes a frame that ends at {@code packet[end]}. */
    void onFrame(Frame.OfFlow frame, byte[] packet, int end) throws ProtocolViolation {
        if (frame instanceof Frame.Abort abort) {
            fail(abort.reason());
        } else if (state == State.ABORTING) {
            return;
        } else if (frame instanceof Frame.Data data) {
            onData(data, packet, end);
        } else if (frame instanceof Frame.Credit credit) {
            out.onCredit(credit.grantedBytes());
            flows.schedule(this);
        } else if (frame instanceof Frame.Return giveBack) {
            in.onReturn(giveBack.returnedBytes());
        } else if (opening.onFrame(frame)) {
            notices.accepted();
        }
        requestService();
    }

    void onAcked(Frame.OfFlow frame) {
        if (frame instanceof Frame.Abort) {
            end();
        } else if (state != State.ABORTING) {
            if (frame instanceof Frame.Data data) {
                out.onAcked(data);
            } else {
                signals.onAcked(frame);
            }
            if (wantsRoom || out.isFinished()) {
                requestService();
            }
        }
    }

    void resend(Frame.OfFlow frame) {
        if (!(frame instanceof Frame.Data data)) {
            signals.resend(frame);
        } else if (state != State.ABORTING) {
            out.resend(data.offset(), data.end());
            exposure.add(data.offset(), data.end());
        }
        flows.schedule(this);
    }

    /** Queues a spare copy of what is unacknowledged in that stretch, and of the request to open. */
    void repeat(long from, long to) {
        if (isSending()) {
            signals.resendOpen();
            out.resend(from, to);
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

    boolean fillData(PacketBuilder packet) {
        if (wantsRoom) {
            requestService();
        }
        return out.fill(packet);
    }

    void returnCredit() {
        if (state == State.OPEN && out.returnCredit()) {
            signal(new Frame.Return(id, out.returnedBytes()));
        }
    }

    /** Tells the application what has happened, then acts on what it did in turn. */
    void serve(long nowNs, long rttNs) {
        try {
            offer();
            if (wantsRoom && hasRoomWorthFilling()) {
                wantsRoom = false;
                notices.writable();
            }
            notices.deliver();
        } finally {
            queuedForService = false;
        }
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
        lingerTicks = out.ackedOffset() == lingerOffset ? lingerTicks + 1 : 0;
        lingerOffset = out.ackedOffset();
        if (state == State.LINGERING && lingerTicks >= LINGER_TICKS) {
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

    private void onData(Frame.Data data, byte[] packet, int end) throws ProtocolViolation {
        if (opening.onData()) {
            notices.accepted();
        }
        int before = in.fragments();
        if (in.onData(data, packet, end)) {
            notices.readable();
        }
        flows.countFragments(in.fragments() - before);
        flows.checkFragments(in.fragments());
        // A byte behind a gap can take a whole page, so this cannot wait for the end of the batch.
        if (in.fragments() > 0 && !in.account() && state == State.OPEN) {
            shed();
        }
    }

    private void offer() {
        if ((state == State.OPEN || in.isWhole()) && opening.takeOffer()) {
            context.acceptor().accept(handle);
        }
    }

    /** Waking a writer for a few bytes would only make small reads. */
    private boolean hasRoomWorthFilling() {
        int maxUnsentBytes = flows.maxUnsentBytes();
        return state == State.OPEN
                && !out.isFinished()
                && out.unsentBytes() <= maxUnsentBytes / 2
                && out.roomBytes(maxUnsentBytes) > 0;
    }

    /** Gives the flow up because there is no memory for what it holds, and tells both ends. */
    private void shed() {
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
        if (admitted) {
            admitted = false;
            context.budget().releaseFlow();
        }
    }
}
