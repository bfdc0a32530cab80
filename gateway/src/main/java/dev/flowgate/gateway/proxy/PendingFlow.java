package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.pipe.AbortedFlow;
import dev.flowgate.gateway.socket.ResourceExhaustedException;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.targets.TargetDial;
import dev.flowgate.gateway.targets.TargetPool;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.RangePort;
import dev.flowgate.transport.flow.Reason;
import java.io.IOException;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * A flow that waits for a connection to a target. Nothing is read from it until a target has answered, so any target
 * can still serve it. If the flow ends first, the dial is cancelled, unless the flow's input is complete and must still
 * be delivered. Confined to the flow's loop.
 */
final class PendingFlow implements FlowHandler, TargetDial.Callback {
    private final Mapping.Egress mapping;
    private final Connection connection;
    private final Flow flow;
    private final Semaphore abortedDials;
    private @Nullable TargetDial dial;

    /** Set if the flow was aborted with complete input. This object then holds a permit of {@link #abortedDials}. */
    private @Nullable Reason abortReason;

    /** @param abortedDials limits the dials that continue for aborted flows, which the link's limit no longer counts */
    PendingFlow(Mapping.Egress mapping, Connection connection, Flow flow, Semaphore abortedDials) {
        this.mapping = mapping;
        this.connection = connection;
        this.flow = flow;
        this.abortedDials = abortedDials;
    }

    void start(TargetPool.Snapshot targets) {
        RangePort port = flow.spec().rangePort();
        TargetDial started = targets.newDial(flow.loop(), port == null ? 0 : port.offset(), this);
        dial = started;
        flow.handle(this);
        connection.setOpenCanceller(() -> flow.loop().execute(this::onCancelled));
        started.start();
    }

    @Override
    public void onConnected(MappingAddress configured, SocketEnd end) {
        Flow piped = abortReason == null ? flow : new AbortedFlow(flow, abortReason);
        endWait();
        connection.setTarget(configured);
        connection.onOpened();
        if (mapping.proxyProtocol() != null) {
            end.sendProxyHeader(ProxyHeaderEncoder.of(
                    mapping.proxyProtocol(), mapping.protocol(), flow.spec().origin()));
        }
        FlowSpec granted = FlowSpecs.withPriority(mapping.policy(), flow.spec());
        flow.accept(granted.priority(), granted.weight());
        connection.startPipe(end, piped);
    }

    @Override
    public void onFailed(IOException error) {
        if (error instanceof ResourceExhaustedException) {
            refuse(Reason.BUSY, FailureReason.NO_SOCKET, "cannot connect: " + error.getMessage());
        } else {
            refuse(Reason.UNREACHABLE, FailureReason.UNREACHABLE, String.valueOf(error.getMessage()));
        }
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        if (dial == null) {
            return;
        }
        if (!readsWhole) {
            endWait();
            connection.fail(reason);
            flow.abort(reason);
        } else if (abortedDials.tryAcquire()) {
            abortReason = reason;
        } else {
            refuse(Reason.BUSY, FailureReason.BUSY, "too many connections that have ended still wait for a target");
        }
    }

    @Override
    public void onReadable() {
        // The bytes stay in the flow, and the pipe reads them when it starts.
    }

    @Override
    public void onWritable() {
        // Nothing has been written.
    }

    private void onCancelled() {
        if (dial != null) {
            refuse(
                    Reason.RESET,
                    FailureReason.RESET,
                    "it was cut"); // The connection reports the cause of its abort instead.
        }
    }

    private void refuse(Reason reason, FailureReason failureReason, String detail) {
        endWait();
        connection.fail(failureReason, detail);
        flow.abort(reason);
    }

    private void endWait() {
        if (dial != null) {
            dial.cancel();
            dial = null;
        }
        if (abortReason != null) {
            abortReason = null;
            abortedDials.release();
        }
    }
}
