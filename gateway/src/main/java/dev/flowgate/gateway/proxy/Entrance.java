package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Census;
import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.Connections;
import dev.flowgate.gateway.connections.Trouble;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.mappings.Address;
import dev.flowgate.mappings.Cidr;
import dev.flowgate.mappings.Mapping;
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

/** Uses a service: listens, and opens a flow for each client. */
public abstract sealed class Entrance implements Proxy permits TcpToFlow, UdpToFlow {
    private static final Logger log = LoggerFactory.getLogger(Entrance.class);
    private static final String UNCOVERED = "allow-from no longer covers a client";

    private final Connections connections;
    private final FlowSource flows;
    private final Census census;
    private @Nullable InetSocketAddress address;

    Entrance(Mapping.Using mapping, FlowSource flows, Census census) {
        this.connections = new Connections(mapping, census);
        this.flows = flows;
        this.census = census;
    }

    /** It does not listen yet. */
    public static Entrance of(Mapping.Using mapping, FlowSource flows, Census census, Loops loops) {
        return switch (mapping.protocol()) {
            case TCP -> new TcpToFlow(mapping, flows, census, loops);
            case UDP -> new UdpToFlow(mapping, flows, census);
        };
    }

    /** Blocks until the port listens. It may be called again after {@link #close}. */
    public abstract void listen() throws IOException;

    /** Whether only one of the two can listen at a time. It may block, to look up a host name. */
    public final boolean collidesWith(Entrance other) {
        if (mapping().protocol() != other.mapping().protocol()
                || mapping().listen().port() != other.mapping().listen().port()) {
            return false;
        }
        try {
            InetAddress ours = address().getAddress();
            InetAddress theirs = other.address().getAddress();
            return ours.equals(theirs) || ours.isAnyLocalAddress() || theirs.isAnyLocalAddress();
        } catch (UnknownHostException e) {
            return false; // That one cannot listen at all.
        }
    }

    /** Takes another mapping for the same socket, and cuts the clients that it no longer allows. */
    public void update(Mapping.Using mapping) {
        connections.update(mapping);
        own().filter(connection -> !allows(connection.client()))
                .forEach(connection -> connection.cut(Trouble.REVOKED, UNCOVERED));
    }

    /** Cuts the clients of listeners that have gone, if their service has others and none of those would let them in. */
    public static void judgeOrphans(Census census, List<Entrance> entrances) {
        Map<String, List<Entrance>> byService = entrances.stream()
                .collect(Collectors.groupingBy(entrance -> entrance.mapping().service()));
        Set<Connections> owners = entrances.stream().map(Entrance::connections).collect(Collectors.toSet());
        census.connections()
                .filter(connection ->
                        connection.mapping() instanceof Mapping.Using && !owners.contains(connection.owner()))
                .forEach(orphan -> {
                    List<Entrance> heirs = byService.get(orphan.mapping().service());
                    if (heirs != null && heirs.stream().noneMatch(heir -> heir.allows(orphan.client()))) {
                        orphan.cut(Trouble.REVOKED, UNCOVERED);
                    }
                });
    }

    @Override
    public final Mapping.Using mapping() {
        return (Mapping.Using) connections.mapping();
    }

    @Override
    public final Connections connections() {
        return connections;
    }

    /** A host name is looked up once, so this stays the address that was bound. */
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

    final Stream<Connection> own() {
        return census.connections().filter(connection -> connection.owner() == connections);
    }

    /**
     * Opens the connection's flow, if its client is allowed.
     *
     * @return is cancelled if the connection is cut. If it fails in any way, the connection has been failed.
     */
    final CompletableFuture<Flow> open(Connection connection, FlowSpec kind, Origin origin) {
        connection.setClient(origin.client());
        if (!allows(origin.client())) {
            connection.fail(Trouble.FOREIGN_CLIENT, notCovered(origin.client()));
            return CompletableFuture.failedFuture(new IOException("the client is not allowed"));
        }
        Mapping.Using mapping = (Mapping.Using) connection.mapping();
        CompletableFuture<Flow> opening =
                openFlow(mapping, Priorities.apply(mapping.policy(), kind).withOrigin(origin));
        var unused = opening.whenComplete((flow, error) -> {
            if (error != null) {
                onNoFlow(connection, error);
            }
        });
        connection.stopOpeningWith(() -> opening.cancel(false));
        return opening;
    }

    /** As {@link FlowSource#open}. */
    abstract CompletableFuture<Flow> openFlow(Mapping.Using mapping, FlowSpec spec);

    final FlowSource flows() {
        return flows;
    }

    static String notCovered(InetSocketAddress client) {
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
