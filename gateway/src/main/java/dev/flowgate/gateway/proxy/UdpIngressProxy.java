package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.udp.ReceiveQueueLimit;
import dev.flowgate.gateway.udp.UdpClientEnd;
import dev.flowgate.gateway.udp.UdpListener;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.MemoryAccount;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Runs a {@code udp-to-flow} mapping: opens a flow of unreliable messages for each client address and port. */
final class UdpIngressProxy extends IngressProxy implements UdpListener.ClientHandler {
    /** Datagrams expire, because one that an outage has delayed for longer is useless to its receiver. */
    private static final FlowSpec DATAGRAMS =
            FlowSpec.messages().unreliable().unordered().withTimeToLive(Duration.ofSeconds(2));

    private final MemoryAccount memory;
    private List<UdpListener> listeners = List.of();
    private volatile boolean draining;

    UdpIngressProxy(Mapping.Ingress mapping, FlowSource flows, ConnectionRegistry registry) {
        super(mapping, flows, registry);
        this.memory = registry.memory();
    }

    @Override
    public void listen() throws IOException {
        List<UdpListener> bound = new ArrayList<>();
        listeners = bound;
        ReceiveQueueLimit limit = new ReceiveQueueLimit(memory);
        forEachPort(address -> bound.add(UdpListener.bind(address, nextLoop(), limit, this)));
    }

    /**
     * Also ends the conversations that have another service, or a peer that is no longer listed, so that they restart. A
     * busy conversation would never end by itself.
     */
    @Override
    public void update(Mapping.Ingress mapping) {
        Mapping.Ingress before = mapping();
        super.update(mapping);
        boolean sameService = before.service().equals(mapping.service());
        if (!sameService || !before.peers().equals(mapping.peers())) {
            ownConnections()
                    .filter(connection -> {
                        String peer = connection.peer();
                        return !sameService || peer == null || !mapping.peers().includes(peer);
                    })
                    .forEach(connection -> connection.abort(FailureReason.REVOKED, "its port leads elsewhere now"));
        }
    }

    /** Refuses new clients. The socket stays open for replies to the existing ones. */
    @Override
    public void drain() {
        draining = true;
    }

    /** Also ends all conversations, because replies cannot reach their clients without the socket. */
    @Override
    public void close() {
        UdpListener.closeAll(listeners);
        listeners = List.of();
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
        var unused = open(connection, DATAGRAMS.withRangePort(rangePort(client.origin())), client.origin())
                .whenComplete((flow, error) -> {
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
        connection.startPipe(client.assignTo(flow.loop(), () -> failOverIfSuspended(connection, flow)), flow);
    }

    /**
     * Ends the conversation if its link is suspended and another link offers the service. Without another link it
     * stays, so that the target sees the same source port if the link resumes.
     */
    private boolean failOverIfSuspended(Connection connection, Flow flow) {
        boolean moves = flow.isSuspended() && !draining && flows().isAvailable(Destinations.of(mapping()));
        if (moves) {
            connection.abortAndFreeSlot(FailureReason.MOVED, "a client left the suspended link to peer " + flow.peer());
        }
        return moves;
    }
}
