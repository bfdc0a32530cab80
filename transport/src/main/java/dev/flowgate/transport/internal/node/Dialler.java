package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.link.Health;
import dev.flowgate.transport.internal.link.Host;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.Machine;
import dev.flowgate.transport.internal.path.Paths;
import dev.flowgate.transport.internal.path.Route;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a link to whatever instance of a peer is at one address. It belongs to its host's thread.
 *
 * <p>A listener that does not know the link sends a hint. Anyone could have, so a hint only prompts a handshake that
 * asks about the link. If the authenticated answer does not know it either, the new link takes its place.
 */
public final class Dialler implements Machine, Receiver {
    private static final long TCP_AFTER_NS = 1500 * MILLISECOND;
    private static final long MIN_BACKOFF_NS = 200 * MILLISECOND;
    private static final int MAX_BACKOFF_SHIFT = 4;
    private static final long INQUIRY_INTERVAL_NS = SECOND;
    private static final long STANDBY_TICK_NS = SECOND;
    private static final long STANDBY_REDIAL_NS = 60 * SECOND;

    private final Node node;
    private final Host host;
    private final Network network;
    private final Peer peer;
    private final InetSocketAddress address;
    private final Instances instances;
    private final Runnable wake;
    private final List<Call> calls = new ArrayList<>(2);
    /** The handshake that a hint has prompted. Its route is the link's. */
    private @Nullable Call inquiry;

    private @Nullable PathSearch search;
    private long dialNs;
    private long tcpCallNs = Time.NEVER;
    private long inquiredNs = Time.LONG_AGO;
    private long standbyUntilNs = Time.LONG_AGO;
    private int attempts;
    private volatile boolean working;
    private volatile boolean wanted = true;
    private volatile boolean done;

    public Dialler(Node node, Host host, Network network, Peer peer, InetSocketAddress address, Instances instances) {
        this.node = node;
        this.host = host;
        this.network = network;
        this.peer = peer;
        this.address = address;
        this.instances = instances;
        wake = host.drive(this);
    }

    InetSocketAddress address() {
        return address;
    }

    /** Starts it, or says whether the address is still the peer's. A link outlasts its address. Any thread. */
    public void setWanted(boolean isWanted) {
        wanted = isWanted;
        wake.run();
    }

    /** Whether it has neither a link nor a reason to dial. Any thread. */
    public boolean isDone() {
        return done;
    }

    /** Closes the link and stops dialling. Any thread. */
    public void close() {
        wanted = false;
        host.execute(nowNs -> {
            if (search != null) {
                search.link().close(nowNs);
            }
            poll(nowNs);
        });
    }

    @Override
    public long poll(long nowNs) {
        if (search != null && search.link().health() == Health.CLOSED) {
            dropLink(search.link());
            dialNs = nowNs + backoffNs();
        }
        if (search == null) {
            return dial(nowNs);
        }
        working = search.link().health() == Health.WORKING;
        if (inquiry != null && inquiry.isOver(nowNs)) {
            inquiry = null;
        }
        return Math.min(search.poll(nowNs), inquiry == null ? Time.NEVER : inquiry.poll(nowNs));
    }

    @Override
    public void receive(long nowNs, Route route, byte[] datagram, int length) {
        Link link = search == null ? null : search.link();
        boolean isPacket = Datagram.isPacket(datagram, length);
        if (isPacket || Datagram.isHint(datagram, length)) {
            if (link == null || link.id() != Datagram.linkId(datagram)) {
                node.reject(Rejection.UNKNOWN_LINK);
            } else if (isPacket) {
                node.reject(link.receive(nowNs, route, datagram, length));
            } else {
                onHint(nowNs, link, route);
            }
        } else if (length > 0 && (datagram[0] == Datagram.WELCOME || datagram[0] == Datagram.COOKIE)) {
            onAnswer(nowNs, route, datagram, length);
        } else {
            node.reject(Rejection.MALFORMED);
        }
    }

    @Override
    public void onRouteClosed() {
        wake.run();
    }

    private long dial(long nowNs) {
        done = !wanted;
        if (!wanted) {
            hangUp(null);
            instances.forget(address);
            return Time.NEVER;
        }
        calls.stream()
                .filter(call -> call.isOver(nowNs))
                .forEach(call -> call.route().close());
        calls.removeIf(call -> call.isOver(nowNs));
        Dialler holder = instances.holderAt(address);
        if (calls.isEmpty() && holder != null && holder.working && nowNs < standbyUntilNs) {
            return nowNs + STANDBY_TICK_NS;
        }
        if (nowNs >= dialNs) {
            if (attempts > 0) {
                node.journal().unanswered(nowNs, peer.name(), address);
            }
            call(nowNs, peer.paths() == PathChoice.TCP);
            tcpCallNs = peer.paths() == PathChoice.AUTO ? nowNs + TCP_AFTER_NS : Time.NEVER;
            dialNs = nowNs + (peer.paths() == PathChoice.TCP ? TCP_AFTER_NS : Call.LIFE_NS) + backoffNs();
            attempts++;
        } else if (nowNs >= tcpCallNs) {
            call(nowNs, true);
            tcpCallNs = Time.NEVER;
        }
        long deadlineNs = Math.min(dialNs, tcpCallNs);
        for (Call call : calls) {
            deadlineNs = Math.min(deadlineNs, call.poll(nowNs));
        }
        return deadlineNs;
    }

    private void call(long nowNs, boolean overTcp) {
        calls.add(new Call(nowNs, node, peer, network.connect(address, overTcp, this), 0, host.random()));
    }

    /** Jittered, so that the sites which lost one gateway together do not come back together. */
    private long backoffNs() {
        long maxNs = MIN_BACKOFF_NS << Math.min(attempts, MAX_BACKOFF_SHIFT);
        return host.random().nextLong(maxNs / 2, maxNs);
    }

    private void onHint(long nowNs, Link link, Route route) {
        if (nowNs - inquiredNs >= INQUIRY_INTERVAL_NS
                && (inquiry == null || !inquiry.route().equals(route))) {
            inquiredNs = nowNs;
            inquiry = new Call(nowNs, node, peer, route, link.id(), host.random());
            link.doubt(Time.NEVER);
            wake.run();
        }
    }

    private void onAnswer(long nowNs, Route route, byte[] datagram, int length) {
        Call call = inquiry;
        if (call == null || !call.route().equals(route)) {
            call = calls.stream()
                    .filter(c -> c.route().equals(route))
                    .findFirst()
                    .orElse(null);
        }
        if (call == null) {
            node.reject(Rejection.REPLAYED);
            return;
        }
        Session session = call.onAnswer(datagram, length);
        if (session == null) {
            return;
        }
        if (search != null) {
            inquiry = null;
            if (session.remote().knowsLink()) {
                return;
            }
            search.link().supersede(nowNs, route);
            dropLink(search.link());
        }
        establish(nowNs, route, session);
    }

    private void establish(long nowNs, Route route, Session session) {
        hangUp(route);
        attempts = 0;
        long instance = session.remote().instance();
        if (instances.claim(this, instance)) {
            Link link = node.link(nowNs, host, peer, session, new Paths(route, true, true, host.random()));
            link.watch(wake);
            search = new PathSearch(nowNs, link, network, this, () -> instances.addressesOf(instance));
        } else {
            route.close();
            dialNs = nowNs + Call.LIFE_NS;
            standbyUntilNs = nowNs + STANDBY_REDIAL_NS;
        }
        wake.run();
    }

    private void dropLink(Link link) {
        instances.release(link.instance());
        search = null;
        inquiry = null;
        working = false;
    }

    private void hangUp(@Nullable Route kept) {
        calls.stream().map(Call::route).filter(route -> !route.equals(kept)).forEach(Route::close);
        calls.clear();
        tcpCallNs = Time.NEVER;
    }
}
