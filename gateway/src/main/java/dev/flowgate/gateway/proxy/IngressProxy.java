package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Cidr;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Reason;
import io.netty.channel.EventLoop;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives local clients access to a peer's service: listens on a port, and opens a flow for each client. */
public abstract sealed class IngressProxy implements MappingProxy permits TcpIngressProxy, UdpIngressProxy {
    private static final Logger log = LoggerFactory.getLogger(IngressProxy.class);
    private static final String NO_LONGER_ALLOWED = "allow-from no longer covers a client";

    private final MappingConnections connections;
    private final FlowSource flows;
    private final ConnectionRegistry registry;
    private @Nullable InetSocketAddress address;

    IngressProxy(Mapping.Ingress mapping, FlowSource flows, ConnectionRegistry registry) {
        this.connections = new MappingConnections(mapping, registry);
        this.flows = flows;
        this.registry = registry;
    }

    /** Makes a proxy that does not listen yet. */
    public static IngressProxy of(
            Mapping.Ingress mapping, FlowSource flows, ConnectionRegistry registry, EventLoops loops) {
        return switch (mapping.protocol()) {
            case TCP -> new TcpIngressProxy(mapping, flows, registry, loops);
            case UDP -> new UdpIngressProxy(mapping, flows, registry);
        };
    }

    /** Blocks until the port listens. It may be called again after {@link #close}. */
    public abstract void listen() throws IOException;

    /** Whether the two proxies need the same port. May block to look up a host name. */
    public final boolean collidesWith(IngressProxy other) {
        if (mapping().protocol() != other.mapping().protocol()
                || mapping().listen().port() != other.mapping().listen().port()) {
            return false;
        }
        try {
            InetAddress ours = address().getAddress();
            InetAddress theirs = other.address().getAddress();
            return ours.equals(theirs) || ours.isAnyLocalAddress() || theirs.isAnyLocalAddress();
        } catch (UnknownHostException e) {
            return false; // A proxy whose host does not resolve cannot listen at all.
        }
    }

    /** Applies a changed mapping for the same socket, and aborts the connections of clients no longer allowed. */
    public void update(Mapping.Ingress mapping) {
        connections.update(mapping);
        ownConnections()
                .filter(connection -> !allows(connection.client()))
                .forEach(connection -> connection.abort(FailureReason.REVOKED, NO_LONGER_ALLOWED));
    }

    /**
     * Checks the connections of listeners that a reload has removed. Such a connection is aborted if its service still
     * has listeners and none of them allows its client.
     */
    public static void abortDisallowedOrphans(ConnectionRegistry registry, List<IngressProxy> ingresses) {
        Map<String, List<IngressProxy>> byService = ingresses.stream()
                .collect(Collectors.groupingBy(ingress -> ingress.mapping().service()));
        Set<MappingConnections> owners =
                ingresses.stream().map(IngressProxy::connections).collect(Collectors.toSet());
        registry.connections()
                .filter(connection ->
                        connection.mapping() instanceof Mapping.Ingress && !owners.contains(connection.owner()))
                .forEach(orphan -> {
                    List<IngressProxy> successors =
                            byService.get(orphan.mapping().service());
                    if (successors != null
                            && successors.stream().noneMatch(successor -> successor.allows(orphan.client()))) {
                        orphan.abort(FailureReason.REVOKED, NO_LONGER_ALLOWED);
                    }
                });
    }

    @Override
    public final Mapping.Ingress mapping() {
        return (Mapping.Ingress) connections.mapping();
    }

    @Override
    public final MappingConnections connections() {
        return connections;
    }

    /** The listen address. A host name is looked up only once, so this remains the address that was bound. */
    final InetSocketAddress address() throws UnknownHostException {
        if (address == null) {
            Address listen = mapping().listen();
            address = new InetSocketAddress(InetAddress.getByName(listen.host()), listen.port());
        }
        return address;
    }

    final EventLoop nextLoop() {
        return flows.nextLoop(mapping());
    }

    final Stream<Connection> ownConnections() {
        return registry.connections().filter(connection -> connection.owner() == connections);
    }

    /**
     * Opens the connection's flow, if its client is allowed.
     *
     * @return a future that is cancelled if the connection is aborted. Whenever it fails, the connection has been
     *     failed too.
     */
    final CompletableFuture<Flow> open(Connection connection, FlowSpec kind, Origin origin) {
        connection.setClient(origin.client());
        if (!allows(origin.client())) {
            connection.fail(FailureReason.FOREIGN_CLIENT, notAllowedMessage(origin.client()));
            return CompletableFuture.failedFuture(new IOException("the client is not allowed"));
        }
        Mapping.Ingress mapping = (Mapping.Ingress) connection.mapping();
        CompletableFuture<Flow> opening =
                openFlow(mapping, FlowPriorities.apply(mapping.policy(), kind).withOrigin(origin));
        var unused = opening.whenComplete((flow, error) -> {
            if (error != null) {
                onNoFlow(connection, error);
            }
        });
        connection.setOpenCanceller(() -> opening.cancel(false));
        return opening;
    }

    /** Has the contract of {@link FlowSource#open}. */
    abstract CompletableFuture<Flow> openFlow(Mapping.Ingress mapping, FlowSpec spec);

    final FlowSource flows() {
        return flows;
    }

    static String notAllowedMessage(InetSocketAddress client) {
        return "allow-from does not cover " + NetUtil.toAddressString(client.getAddress());
    }

    final boolean allows(@Nullable InetSocketAddress client) {
        List<Cidr> networks = mapping().allowFrom();
        return client == null
                || networks.isEmpty()
                || networks.stream().anyMatch(network -> network.contains(client.getAddress()));
    }

    private static void onNoFlow(Connection connection, Throwable error) {
        if (error instanceof FlowException refusal) {
            connection.fail(refusal.reason());
            return;
        }
        if (!(error instanceof CancellationException)) {
            log.error(
                    "resetting a connection to service {} after an internal error",
                    connection.mapping().service(),
                    error);
        }
        connection.fail(Reason.RESET);
    }
}
