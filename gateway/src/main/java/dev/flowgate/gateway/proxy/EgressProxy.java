package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.TargetConnector;
import dev.flowgate.gateway.targets.TargetPool;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.tcp.TcpConnector;
import dev.flowgate.gateway.udp.UdpConnector;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.support.dns.NameResolver;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Offers a service: connects each flow to a target, and withdraws the offer while every target is down. */
public final class EgressProxy implements MappingProxy {
    private static final Logger log = LoggerFactory.getLogger(EgressProxy.class);

    /** How many dials may go on for flows that were aborted after their input had arrived whole. */
    static final int MAX_ABORTED_DIALS = 256;

    /** The two change as one, or a target could get a PROXY header that was meant for its successor. */
    private record Destinations(Mapping.Egress mapping, TargetPool.Snapshot targets) {}

    private final ConnectionRegistry registry;
    private final MappingConnections connections;
    private final TargetPool targets;
    private final Semaphore abortedDials = new Semaphore(MAX_ABORTED_DIALS);
    private Consumer<Boolean> offerListener = offered -> {};
    private boolean offered = true;
    private boolean updating;
    private volatile Destinations destinations;
    private volatile boolean closed;

    public EgressProxy(Mapping.Egress mapping, Duration connectTimeout, ConnectionRegistry registry, EventLoops loops) {
        this(mapping, connectTimeout, registry, loops, NameResolver.system());
    }

    EgressProxy(
            Mapping.Egress mapping,
            Duration connectTimeout,
            ConnectionRegistry registry,
            EventLoops loops,
            NameResolver resolver) {
        this.registry = registry;
        this.connections = new MappingConnections(mapping, registry);
        this.targets = new TargetPool(
                mapping.service(),
                connections.isUdp(),
                (ip, port, timeout) -> connector(ip, port, timeout, loops),
                resolver,
                loops,
                this::onTargetChange);
        this.destinations = new Destinations(mapping, targets.set(mapping.targets(), connectTimeout));
    }

    public boolean allows(String peer) {
        return !closed && mapping().allow().allows(peer);
    }

    /** Takes a new flow, on its loop. */
    public void serve(Flow flow) {
        Connection connection = connections.admit();
        if (connection == null) {
            flow.abort(Reason.BUSY);
            return;
        }
        connection.setPeer(flow.peer());
        Origin origin = flow.spec().origin();
        if (origin != null) {
            connection.setClient(origin.client());
        }
        if (!allows(flow.peer())) { // A reload that has just taken that away may not have seen this connection.
            refuse(connection, flow, Reason.NOT_ALLOWED, FailureReason.REVOKED, "its peer is no longer allowed");
        } else if (flow.spec().isMessages() != connections.isUdp()) {
            String kind = flow.spec().isMessages() ? "datagrams" : "a stream";
            refuse(
                    connection,
                    flow,
                    Reason.UNSUPPORTED,
                    FailureReason.UNSUPPORTED,
                    "peer " + flow.peer() + " sends " + kind);
        } else {
            Destinations current = destinations;
            new PendingFlow(current.mapping(), connection, flow, abortedDials).start(current.targets());
        }
    }

    /** Takes another mapping of the same type and service, and cuts the peers that it no longer allows. */
    public void update(Mapping.Egress mapping, Duration connectTimeout) {
        boolean sameAllow = mapping.allow().equals(mapping().allow());
        connections.update(mapping);
        setDestinations(mapping, connectTimeout);
        if (!sameAllow) {
            notifyOfferListener();
            abortDisallowed();
        }
    }

    /** Tells the announcer whether the service is offered: now, and in order at each change. It must not block. */
    public synchronized void setOfferListener(Consumer<Boolean> listener) {
        offerListener = listener;
        notifyOfferListener();
    }

    public synchronized boolean isOffered() {
        return offered;
    }

    public List<TargetStatus> targets() {
        return targets.status();
    }

    @Override
    public Mapping.Egress mapping() {
        return (Mapping.Egress) connections.mapping();
    }

    @Override
    public MappingConnections connections() {
        return connections;
    }

    /** The links see to it that no new flows come. */
    @Override
    public void drain() {}

    /** Nobody is allowed any more, so open connections are cut. */
    @Override
    public void close() {
        synchronized (this) {
            closed = true;
        }
        abortDisallowed();
        targets.close();
    }

    private TargetConnector connector(String ip, int port, Duration timeout, EventLoops loops) {
        return connections.isUdp()
                ? new UdpConnector(ip, port, loops, () -> connections.onDropped(1))
                : new TcpConnector(ip, port, timeout, loops);
    }

    private static void refuse(
            Connection connection, Flow flow, Reason reason, FailureReason failureReason, String detail) {
        connection.fail(failureReason, detail);
        flow.abort(reason);
    }

    private void abortDisallowed() {
        registry.connections()
                .filter(connection -> connection.owner() == connections)
                .forEach(connection -> {
                    String peer = connection.peer();
                    if (peer != null && !allows(peer)) {
                        connection.abort(FailureReason.REVOKED, "peer " + peer + " is no longer allowed");
                    }
                });
    }

    /** New targets are announced only once new flows would get them. */
    private synchronized void setDestinations(Mapping.Egress mapping, Duration connectTimeout) {
        updating = true;
        try {
            destinations = new Destinations(mapping, targets.set(mapping.targets(), connectTimeout));
        } finally {
            updating = false;
        }
        onTargetChange();
    }

    /** A name that awaits its first answer neither withdraws the service nor brings it back. */
    private synchronized void onTargetChange() {
        // Pending is read first: a name that is answered in between is then seen as up.
        if (closed || updating || offered == ((offered && targets.isAnyPending()) || targets.isAnyUp())) {
            return;
        }
        offered = !offered;
        if (offered) {
            log.info("service {} is offered again", mapping().service());
        } else {
            log.warn("service {} is withdrawn: every target is down", mapping().service());
        }
        notifyOfferListener();
    }

    private synchronized void notifyOfferListener() {
        offerListener.accept(offered);
    }
}
