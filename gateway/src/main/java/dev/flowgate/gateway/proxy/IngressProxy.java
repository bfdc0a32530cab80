package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.SocketErrors;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Cidr;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.mappings.model.PortRange;
import dev.flowgate.mappings.model.UnixSocket;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.RangePort;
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

/** Gives local clients access to a peer's service: listens on its ports or its socket, and opens a flow for each client. */
public abstract sealed class IngressProxy implements MappingProxy permits TcpIngressProxy, UdpIngressProxy {
    private static final Logger log = LoggerFactory.getLogger(IngressProxy.class);
    private static final String NO_LONGER_ALLOWED = "allow-from no longer covers a client";

    private final MappingConnections connections;
    private final FlowSource flows;
    private final ConnectionRegistry registry;
    private @Nullable InetAddress host;

    /** Starts to listen on one port. */
    interface PortBinder {
        void bind(InetSocketAddress address) throws IOException;
    }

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

    /** Blocks until every port listens. After a failure, {@link #close} frees the others. It may then be called again. */
    public abstract void listen() throws IOException;

    /** Whether the two proxies need the same port or file. May block to look up a host name. */
    public final boolean collidesWith(IngressProxy other) {
        MappingAddress listen = mapping().listen();
        MappingAddress otherListen = other.mapping().listen();
        if (listen instanceof UnixSocket ours) {
            return otherListen instanceof UnixSocket theirs
                    && ours.path().normalize().equals(theirs.path().normalize());
        }
        if (otherListen instanceof UnixSocket
                || mapping().protocol() != other.mapping().protocol()
                || first().port() >= other.first().port() + otherListen.size()
                || other.first().port() >= first().port() + listen.size()) {
            return false;
        }
        try {
            InetAddress ours = host();
            InetAddress theirs = other.host();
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

    /** Calls the binder for each port. The message of a failure within a range names the port. */
    final void forEachPort(PortBinder binder) throws IOException {
        for (int offset = 0; offset < mapping().listen().size(); offset++) {
            InetSocketAddress address = new InetSocketAddress(host(), first().port() + offset);
            try {
                binder.bind(address);
            } catch (IOException e) {
                throw mapping().listen() instanceof PortRange
                        ? new IOException("port " + address.getPort() + ": " + SocketErrors.describe(e))
                        : e;
            }
        }
    }

    /** Which port of the range a client has connected to; null if the mapping has no range. */
    final @Nullable RangePort rangePort(@Nullable Origin socket) {
        return socket != null && mapping().listen() instanceof PortRange range
                ? new RangePort(socket.server().getPort() - range.firstPort().port(), range.size())
                : null;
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
    final CompletableFuture<Flow> open(Connection connection, FlowSpec kind, @Nullable Origin origin) {
        InetSocketAddress client = origin == null ? null : origin.client();
        connection.setClient(client);
        if (client == null ? !mapping().allowFrom().isEmpty() : !allows(client)) {
            connection.fail(FailureReason.FOREIGN_CLIENT, notAllowedMessage(client));
            return CompletableFuture.failedFuture(new IOException("the client is not allowed"));
        }
        Mapping.Ingress mapping = (Mapping.Ingress) connection.mapping();
        CompletableFuture<Flow> opening =
                openFlow(mapping, FlowSpecs.toOpen(mapping.policy(), kind).withOrigin(origin));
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

    static String notAllowedMessage(@Nullable InetSocketAddress client) {
        return "allow-from does not cover "
                + (client == null ? "a client without an address" : NetUtil.toAddressString(client.getAddress()));
    }

    final boolean allows(@Nullable InetSocketAddress client) {
        List<Cidr> networks = mapping().allowFrom();
        return client == null
                || networks.isEmpty()
                || networks.stream().anyMatch(network -> network.contains(client.getAddress()));
    }

    private Address first() {
        return mapping().listen().firstPort();
    }

    /** A host name is looked up only once, so this remains the address that was bound. */
    private InetAddress host() throws UnknownHostException {
        if (host == null) {
            host = InetAddress.getByName(first().host());
        }
        return host;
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
