package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.udp.UdpClientEnd;
import dev.flowgate.gateway.udp.UdpListener;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.MemoryAccount;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Gives each UDP client, which is an address and a port, a flow of unreliable messages. */
final class UdpIngressProxy extends IngressProxy implements UdpListener.ClientHandler {
    /** What an outage has held up for longer is of no use to its receiver. */
    private static final FlowSpec DATAGRAMS =
            FlowSpec.messages().unreliable().unordered().withTimeToLive(Duration.ofSeconds(2));

    private final MemoryAccount memory;
    private @Nullable UdpListener listener;
    private volatile boolean draining;

    UdpIngressProxy(Mapping.Ingress mapping, FlowSource flows, ConnectionRegistry registry) {
        super(mapping, flows, registry);
        this.memory = registry.memory();
    }

    @Override
    public void listen() throws IOException {
        listener = UdpListener.bind(address(), nextLoop(), memory, this);
    }

    /** A busy conversation never ends by itself, so one that leads elsewhere now is ended, and starts again. */
    @Override
    public void update(Mapping.Ingress mapping) {
        Mapping.Ingress before = mapping();
        super.update(mapping);
        if (!before.service().equals(mapping.service()) || !Objects.equals(before.peer(), mapping.peer())) {
            ownConnections()
                    .forEach(connection -> connection.abort(FailureReason.REVOKED, "its port leads elsewhere now"));
        }
    }

    /** The socket stays open, for the answers that are still to come. */
    @Override
    public void drain() {
        draining = true;
    }

    /** Its clients have no way back without the socket, so they end too. */
    @Override
    public void close() {
        if (listener != null) {
            listener.close();
        }
        ownConnections().forEach(connection -> connection.abort(FailureReason.REVOKED, "its socket was closed"));
    }

    @Override
    public void onClient(UdpClientEnd client) {
        InetSocketAddress sender = client.origin().client();
        if (!draining && !allows(sender)) {
            connections().refuse(sender, FailureReason.FOREIGN_CLIENT, notAllowedMessage(sender));
            client.reject();
            return;
        }
        Connection connection = draining ? null : connections().admit();
        if (connection == null) {
            client.reject();
            return;
        }
        client.reportTo(memory, connection::onDatagram);
        var unused = open(connection, DATAGRAMS, client.origin()).whenComplete((flow, error) -> {
            if (error == null) {
                flow.loop().execute(() -> startPipe(connection, client, flow));
            } else {
                client.reject();
            }
        });
    }

    @Override
    public void onDropped() {
        connections().onDropped(1);
    }

    @Override
    CompletableFuture<Flow> openFlow(Mapping.Ingress mapping, FlowSpec spec) {
        return UdpFlowOpener.start(flows(), connections(), mapping, spec);
    }

    private void startPipe(Connection connection, UdpClientEnd client, Flow flow) {
        connection.startPipe(client.assignTo(flow.loop(), () -> leaveIfSuspended(connection, flow)), flow);
    }

    /** Without another link the client stays, so that the target sees the same port if this one resumes. */
    private boolean leaveIfSuspended(Connection connection, Flow flow) {
        boolean leaves = flow.isSuspended()
                && !draining
                && flows().isAvailable(mapping().service(), mapping().peer());
        if (leaves) {
            connection.abortAndFreeSlot(FailureReason.MOVED, "a client left the suspended link to peer " + flow.peer());
        }
        return leaves;
    }
}
