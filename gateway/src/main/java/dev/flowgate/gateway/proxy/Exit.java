package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Census;
import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.Connections;
import dev.flowgate.gateway.connections.Trouble;
import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.targets.Targets;
import dev.flowgate.gateway.tcp.TcpDialer;
import dev.flowgate.gateway.udp.UdpDialer;
import dev.flowgate.mappings.Mapping;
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
public final class Exit implements Proxy {
    private static final Logger log = LoggerFactory.getLogger(Exit.class);

    /** How many dials may go on for flows that were aborted after their input had arrived whole. */
    static final int MAX_ABORTED_DIALS = 256;

    /** The two change as one, or a target could get a PROXY header that was meant for its successor. */
    private record Route(Mapping.Offering mapping, Targets.Snapshot targets) {}

    private final Census census;
    private final Connections connections;
    private final Targets targets;
    private final Semaphore abortedDials = new Semaphore(MAX_ABORTED_DIALS);
    private Consumer<Boolean> announcer = offered -> {};
    private boolean offered = true;
    private boolean updating;
    private volatile Route route;
    private volatile boolean closed;

    public Exit(Mapping.Offering mapping, Duration connectTimeout, Census census, Loops loops) {
        this(mapping, connectTimeout, census, loops, NameResolver.system());
    }

    Exit(Mapping.Offering mapping, Duration connectTimeout, Census census, Loops loops, NameResolver resolver) {
        this.census = census;
        this.connections = new Connections(mapping, census);
        this.targets = new Targets(
                mapping.service(),
                connections.isUdp(),
                (ip, port, timeout) -> dialer(ip, port, timeout, loops),
                resolver,
                loops,
                this::onTargetChange);
        this.route = new Route(mapping, targets.set(mapping.targets(), connectTimeout));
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
            refuse(connection, flow, Reason.NOT_ALLOWED, Trouble.REVOKED, "its peer is no longer allowed");
        } else if (flow.spec().isMessages() != connections.isUdp()) {
            String kind = flow.spec().isMessages() ? "datagrams" : "a stream";
            refuse(connection, flow, Reason.UNSUPPORTED, Trouble.UNSUPPORTED, "peer " + flow.peer() + " sends " + kind);
        } else {
            Route taken = route;
            new PendingFlow(taken.mapping(), connection, flow, abortedDials).start(taken.targets());
        }
    }

    /** Takes another mapping of the same type and service, and cuts the peers that it no longer allows. */
    public void update(Mapping.Offering mapping, Duration connectTimeout) {
        boolean sameAllow = mapping.allow().equals(mapping().allow());
        connections.update(mapping);
        setRoute(mapping, connectTimeout);
        if (!sameAllow) {
            announce();
            cutUnwelcome();
        }
    }

    /** Tells the announcer whether the service is offered: now, and in order at each change. It must not block. */
    public synchronized void announceTo(Consumer<Boolean> newAnnouncer) {
        announcer = newAnnouncer;
        announce();
    }

    public synchronized boolean isOffered() {
        return offered;
    }

    public List<TargetStatus> targets() {
        return targets.status();
    }

    @Override
    public Mapping.Offering mapping() {
        return (Mapping.Offering) connections.mapping();
    }

    @Override
    public Connections connections() {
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
        cutUnwelcome();
        targets.close();
    }

    private Dialer dialer(String ip, int port, Duration timeout, Loops loops) {
        return connections.isUdp()
                ? new UdpDialer(ip, port, loops, () -> connections.onDropped(1))
                : new TcpDialer(ip, port, timeout, loops);
    }

    private static void refuse(Connection connection, Flow flow, Reason reason, Trouble trouble, String detail) {
        connection.fail(trouble, detail);
        flow.abort(reason);
    }

    private void cutUnwelcome() {
        census.connections()
                .filter(connection -> connection.owner() == connections)
                .forEach(connection -> {
                    String peer = connection.peer();
                    if (peer != null && !allows(peer)) {
                        connection.cut(Trouble.REVOKED, "peer " + peer + " is no longer allowed");
                    }
                });
    }

    /** New targets are announced only once new flows would get them. */
    private synchronized void setRoute(Mapping.Offering mapping, Duration connectTimeout) {
        updating = true;
        try {
            route = new Route(mapping, targets.set(mapping.targets(), connectTimeout));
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
        announce();
    }

    private synchronized void announce() {
        announcer.accept(offered);
    }
}
