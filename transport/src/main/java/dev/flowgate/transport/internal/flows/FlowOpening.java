package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PeerFeatures;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How a flow begins: which side has asked for what, and the answer. Data may overtake either. */
final class FlowOpening {
    private final long flow;
    private final PeerFeatures peerFeatures;
    private volatile Frame.@Nullable Open request;
    private boolean opener;
    private boolean offered;
    private boolean accepted;
    private boolean ranked;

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

    /** Makes this side the opener, and returns the frame to send. A peer that knows no specs gets a plain stream. */
    Frame.Open request(String service, FlowSpec spec) {
        opener = true;
        offered = true;
        request = new Frame.Open(flow, service, spec);
        return new Frame.Open(flow, service, peerFeatures.onWire(spec));
    }

    /** Returns true once, when the peer's request is there for its service to see. */
    boolean takeOffer() {
        boolean due = !offered && isRequested();
        offered |= due;
        return due;
    }

    /** Whether the peer has opened the flow, and waits for this side's answer. */
    boolean owesAnswer() {
        return !opener && !accepted;
    }

    /** Returns the frame to send. */
    Frame.OfFlow accept() {
        accepted = true;
        return new Frame.Accept(flow);
    }

    /** Accepts with a rank of this side's choosing, and returns the frame to send. */
    Frame.OfFlow accept(Priority priority, int weight) {
        boolean changed = rank(priority, weight);
        accepted = true;
        return changed && peerFeatures.understandsAcceptAs()
                ? new Frame.AcceptAs(flow, priority, weight)
                : new Frame.Accept(flow);
    }

    /** Takes the peer's request. Returns whether it is new. */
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

    /** Takes the peer's answer. Returns whether it changes the flow's rank, which only the first can. */
    boolean onAnswer(Frame.OfFlow answer) throws ProtocolViolation {
        if (!opener) {
            throw new ProtocolViolation("a flow was accepted by the wrong side");
        }
        boolean first = !ranked;
        ranked = true;
        return first && answer instanceof Frame.AcceptAs accept && rank(accept.priority(), accept.weight());
    }

    /** Notes a sign that the peer has the flow. Returns whether that is the first news of its acceptance. */
    boolean onHeard() {
        boolean news = opener && !accepted;
        accepted |= news;
        return news;
    }

    private boolean rank(Priority priority, int weight) {
        FlowSpec asked = spec();
        request = new Frame.Open(flow, service(), asked.withPriority(priority).withWeight(weight));
        return asked.priority() != priority || asked.weight() != weight;
    }
}
