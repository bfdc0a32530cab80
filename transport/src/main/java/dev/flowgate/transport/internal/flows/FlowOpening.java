package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PeerFeatures;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The OPEN and ACCEPT exchange that starts a flow. Data may arrive before either frame. */
final class FlowOpening {
    /** Release 0.1.0 has no REFUSE, and gives these reasons for a stream only before it has a target. */
    private static final Set<Reason> IMPLIED_REFUSALS =
            EnumSet.of(Reason.NOT_OFFERED, Reason.NOT_ALLOWED, Reason.UNREACHABLE, Reason.UNSUPPORTED);

    private final long flow;
    private final PeerFeatures peerFeatures;
    private volatile Frame.@Nullable Open request;
    private boolean opener;
    private boolean requestTaken;
    private boolean accepted;
    private boolean answered;
    private boolean read;
    private boolean refused;

    FlowOpening(long flow, FlowContext context) {
        this.flow = flow;
        this.peerFeatures = context.peerFeatures();
    }

    boolean isRequested() {
        return request != null;
    }

    /** Any thread. */
    String service() {
        return Objects.requireNonNull(request).service();
    }

    /** Any thread. */
    FlowSpec spec() {
        return Objects.requireNonNull(request).spec();
    }

    /** Makes this side the opener, and returns the frame to send. A peer without specs is asked for a plain stream. */
    Frame.Open request(String service, FlowSpec spec) {
        opener = true;
        requestTaken = true;
        request = new Frame.Open(flow, service, spec);
        return new Frame.Open(flow, service, peerFeatures.onWire(spec));
    }

    /** Returns true once, after the peer's OPEN has arrived. The caller then passes the flow to its service. */
    boolean takeNewRequest() {
        boolean isNew = !requestTaken && isRequested();
        requestTaken |= isNew;
        return isNew;
    }

    /** Whether the peer has opened the flow, and waits for this side's answer. */
    boolean needsAnswer() {
        return !opener && !accepted;
    }

    /** Accepts the flow, and returns the frame to send. */
    Frame.OfFlow accept() {
        accepted = true;
        return new Frame.Accept(flow);
    }

    /** Accepts with this side's own priority and weight, and returns the frame to send. */
    Frame.OfFlow accept(Priority priority, int weight) {
        boolean changed = setPriority(priority, weight);
        accepted = true;
        return changed && peerFeatures.understandsAcceptAs()
                ? new Frame.AcceptAs(flow, priority, weight)
                : new Frame.Accept(flow);
    }

    /** Handles the peer's OPEN. Returns false for a duplicate. */
    boolean onRequest(Frame.Open open) throws ProtocolViolation {
        if (opener) {
            throw new ProtocolViolation("a flow was opened by the wrong side");
        }
        if (isRequested()) {
            return false;
        }
        request = open;
        return true;
    }

    /** Handles the peer's ACCEPT. Returns whether it changes the priority or weight, which only the first one can. */
    boolean onAnswer(Frame.OfFlow answer) throws ProtocolViolation {
        if (!opener) {
            throw new ProtocolViolation("a flow was accepted by the wrong side");
        }
        boolean first = !answered;
        answered = true;
        return first && answer instanceof Frame.AcceptAs accept && setPriority(accept.priority(), accept.weight());
    }

    /**
     * Called for an ACCEPT, and for data, which implies one. Returns true if the opener has just learnt of the
     * acceptance.
     */
    boolean onPeerActivity() {
        boolean newlyAccepted = opener && !accepted;
        accepted |= newlyAccepted;
        return newlyAccepted;
    }

    /** The application has read from the flow, perhaps without accepting it. */
    void onRead() {
        read = true;
    }

    /** The frame with which this side aborts the flow. */
    Frame.Abort abort(Reason reason) {
        return new Frame.Abort(flow, reason, needsAnswer() && !read && peerFeatures.understandsRefuse());
    }

    /** Handles the peer's ABORT. Its absent ACCEPT proves nothing, since that may have been lost. */
    void onAbort(Frame.Abort abort) {
        refused = opener
                && !accepted
                && (peerFeatures.understandsRefuse()
                        ? abort.refusal()
                        : !spec().isMessages() && IMPLIED_REFUSALS.contains(abort.reason()));
    }

    boolean isRefused() {
        return refused;
    }

    private boolean setPriority(Priority priority, int weight) {
        FlowSpec requested = spec();
        request =
                new Frame.Open(flow, service(), requested.withPriority(priority).withWeight(weight));
        return requested.priority() != priority || requested.weight() != weight;
    }
}
