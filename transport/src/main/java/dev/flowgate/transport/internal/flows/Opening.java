package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** How a flow begins: which side has asked for what, and the answer. Data may overtake either. */
final class Opening {
    private final long flow;
    private volatile Frame.@Nullable Open request;
    private boolean opener;
    private boolean offered;
    private boolean accepted;

    Opening(long flow) {
        this.flow = flow;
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

    /** Makes this side the opener, and returns the frame to send. */
    Frame.Open request(String service, FlowSpec spec) {
        Frame.Open open = new Frame.Open(flow, service, spec);
        opener = true;
        offered = true;
        request = open;
        return open;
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

    void regrade(Priority priority, int weight) {
        request = new Frame.Open(flow, service(), spec().withPriority(priority).withWeight(weight));
    }

    /** Takes the request or the answer. Returns whether this is the first news that the flow was accepted. */
    boolean onFrame(Frame.OfFlow frame) throws ProtocolViolation {
        if (opener == (frame instanceof Frame.Open)) {
            throw new ProtocolViolation("a flow was opened or accepted by the wrong side");
        }
        if (frame instanceof Frame.Open open && !isRequested()) {
            request = open;
        }
        return onData();
    }

    /** Data implies acceptance. Returns whether this is the first news of it. */
    boolean onData() {
        boolean news = opener && !accepted;
        accepted |= news;
        return news;
    }
}
