package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.link.Pollable;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.PathChoice;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a link to whatever instance of a peer is at one address. It belongs to its host's thread.
 *
 * <p>A listener that does not know the link sends a hint. Anyone could have, so a hint only prompts a handshake that
 * asks about the link. If the authenticated answer does not know it either, the new link takes its place. Only
 * where the answer may be from a sibling behind the same address does the link get time to find its own instance.
 */
final class AddressConnector implements Pollable, DatagramReceiver {
    private static final long TCP_AFTER_NS = 1500 * MILLISECOND;
    private static final long MIN_BACKOFF_NS = 200 * MILLISECOND;
    private static final int MAX_BACKOFF_SHIFT = 4;
    private static final long INQUIRY_INTERVAL_NS = SECOND;
    private static final long STANDBY_TICK_NS = SECOND;
    private static final long STANDBY_REDIAL_NS = 60 * SECOND;

    /** After an answer from the wrong instance the next try follows soon. The pause doubles every few times. */
    private static final long MIN_MISS_PAUSE_NS = 50 * MILLISECOND;

    private static final int MISSES_PER_DOUBLING = 4;
    private static final int MAX_MISS_SHIFT = 6;

    /** A search tries a new source port each second. After this long per instance, it has all but surely hit each. */
    private static final long SEARCH_NS_PER_INSTANCE = 8 * SECOND;

    private final Node node;
    private final LoopContext host;
    private final TransportFactory network;
    private final KnownPeer peer;
    private final InetSocketAddress address;
    private final PeerConnector team;
    private final Runnable wake;
    private final List<ConnectAttempt> calls = new ArrayList<>(2);
    /** The handshake that a hint has prompted. Its route is the link's. */
    private @Nullable ConnectAttempt inquiry;

    private @Nullable PathSearch search;
    private long dialNs;
    private long tcpCallNs = Time.NEVER;
    private long inquiredNs = Time.LONG_AGO;
    private long standbyUntilNs = Time.LONG_AGO;
    private int attempts;
    private int misses;
    private boolean reportedUnanswered;
    private volatile boolean routable = true;
    private volatile boolean working;
    private volatile boolean retired;

    AddressConnector(
            Node node, TransportFactory network, KnownPeer peer, InetSocketAddress address, PeerConnector team) {
        this.node = node;
        this.host = network.host();
        this.network = network;
        this.peer = peer;
        this.address = address;
        this.team = team;
        wake = host.drive(this);
    }

    // For any thread

    InetSocketAddress address() {
        return address;
    }

    /** Whether it has a link that takes new flows. */
    boolean isWorking() {
        return working;
    }

    /** False if this host had no route to the address when it last went unanswered. */
    boolean isRoutable() {
        return routable;
    }

    void start() {
        wake.run();
    }

    /** Has it dial no more. Its link goes on. */
    void retire() {
        retired = true;
        wake.run();
    }

    /** Closes the link of a retired dialler. */
    void close() {
        host.execute(nowNs -> {
            if (search != null) {
                search.link().close(nowNs, CloseReason.SHUT_DOWN);
            }
            poll(nowNs);
        });
    }

    // For the host's thread

    @Override
    public long poll(long nowNs) {
        if (search != null && search.link().health() == LinkHealth.CLOSED) {
            dialNs = search.link().isDraining() ? nowNs : nowNs + backoffNs();
            dropLink(search.link());
        }
        if (search == null) {
            return dial(nowNs);
        }
        working = search.link().health() == LinkHealth.WORKING && !search.link().isDraining();
        if (search.link().isDraining()) {
            team.replace(this);
        }
        if (inquiry != null && inquiry.isOver(nowNs)) {
            inquiry = null;
        }
        return Math.min(search.poll(nowNs), inquiry == null ? Time.NEVER : inquiry.poll(nowNs));
    }

    @Override
    public void receive(long nowNs, DatagramTransport route, byte[] datagram, int length) {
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
        if (retired) {
            hangUp(null);
            team.onDone(this);
            return Time.NEVER;
        }
        calls.stream()
                .filter(call -> call.isOver(nowNs))
                .forEach(call -> call.route().close());
        calls.removeIf(call -> call.isOver(nowNs));
        if (calls.isEmpty() && nowNs < standbyUntilNs && team.canSpare(this)) {
            misses = 0;
            return nowNs + STANDBY_TICK_NS;
        }
        if (nowNs >= dialNs) {
            if (attempts > 0) {
                onUnanswered(nowNs);
            }
            PathChoice paths = peer.entry().paths();
            call(nowNs, paths == PathChoice.TCP);
            tcpCallNs = paths == PathChoice.AUTO ? nowNs + TCP_AFTER_NS : Time.NEVER;
            dialNs = nowNs + (paths == PathChoice.TCP ? TCP_AFTER_NS : ConnectAttempt.LIFE_NS) + backoffNs();
            attempts++;
        } else if (nowNs >= tcpCallNs) {
            call(nowNs, true);
            tcpCallNs = Time.NEVER;
        }
        long deadlineNs = Math.min(dialNs, tcpCallNs);
        for (ConnectAttempt call : calls) {
            deadlineNs = Math.min(deadlineNs, call.poll(nowNs));
        }
        return deadlineNs;
    }

    private void call(long nowNs, boolean overTcp) {
        calls.add(new ConnectAttempt(
                nowNs, node, peer.entry(), network.connect(address, overTcp, this), 0, host.random()));
    }

    /**
     * An address that this host has no route to is reported only if the peer has no link and no other address. While the
     * peer has a working link, another address that is silent is reported once.
     */
    private void onUnanswered(long nowNs) {
        TransportFactory.Reach reach = network.reach(address);
        routable = reach != TransportFactory.Reach.NO_ROUTE;
        boolean linked = peer.isUp();
        if (routable ? linked && reportedUnanswered : linked || team.hasRoutableAddress()) {
            return;
        }
        reportedUnanswered = true;
        String where = NetUtil.toSocketAddressString(address);
        String how = switch (reach) {
            case ROUTABLE ->
                "is silent at " + where
                        + ": check the address, the firewall, and that each side has the other's public key";
            case NO_ROUTE -> "cannot be dialled at " + where + ": this host has no route to that address";
            case NO_SOCKET -> "cannot be dialled at " + where + ": this host has no free descriptor or port";
        };
        peer.setTrouble("it " + how);
        node.journal().unanswered(nowNs, peer.entry().name(), how);
    }

    /** Jittered, so that the sites which lost one gateway together do not come back together. */
    private long backoffNs() {
        long maxNs = MIN_BACKOFF_NS << Math.min(attempts, MAX_BACKOFF_SHIFT);
        return host.random().nextLong(maxNs / 2, maxNs);
    }

    private void onHint(long nowNs, Link link, DatagramTransport route) {
        if (nowNs - inquiredNs >= INQUIRY_INTERVAL_NS
                && (inquiry == null || !inquiry.route().equals(route))) {
            inquiredNs = nowNs;
            inquiry = new ConnectAttempt(nowNs, node, peer.entry(), route, link.id(), host.random());
            link.doubt(Time.NEVER);
            wake.run();
        }
    }

    private void onAnswer(long nowNs, DatagramTransport route, byte[] datagram, int length) {
        ConnectAttempt call = inquiry;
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
        inquiry = null;
        if (search == null) {
            establish(nowNs, route, session);
        } else if (!session.remote().knowsLink()) {
            onLinkUnknown(nowNs, search.link(), route, session);
        }
    }

    private void onLinkUnknown(long nowNs, Link link, DatagramTransport route, Session answer) {
        int instances = peer.entry().instances();
        if (answer.remote().instance() != instanceOf(link.session()) && (instances > 1 || link.isDraining())) {
            link.doubt(nowNs + instances * SEARCH_NS_PER_INSTANCE);
            team.replace(this);
        } else {
            link.supersede(nowNs, route);
            dropLink(link);
            establish(nowNs, route, answer);
        }
    }

    private void establish(long nowNs, DatagramTransport route, Session session) {
        hangUp(route);
        attempts = 0;
        reportedUnanswered = false;
        routable = true;
        long instance = instanceOf(session);
        if (session.remote().draining()) {
            peer.setTrouble("the instance at " + NetUtil.toSocketAddressString(address) + " is shutting down");
            miss(nowNs, route);
        } else if (team.claim(this, instance)) {
            misses = 0;
            Link link = node.link(nowNs, host, peer, session, new PathSet(route, true, true, host.random()));
            link.watch(wake);
            search = new PathSearch(nowNs, link, network, this, () -> team.addressesOf(instance));
        } else {
            standbyUntilNs = nowNs + STANDBY_REDIAL_NS;
            miss(nowNs, route);
        }
        wake.run();
    }

    /** A balancer picks the instance by source port, so the next call may reach another. */
    private void miss(long nowNs, DatagramTransport route) {
        route.close();
        misses = Math.min(misses + 1, MISSES_PER_DOUBLING * MAX_MISS_SHIFT);
        dialNs = nowNs + (MIN_MISS_PAUSE_NS << (misses / MISSES_PER_DOUBLING));
    }

    private void dropLink(Link link) {
        team.release(instanceOf(link.session()));
        search = null;
        inquiry = null;
        working = false;
    }

    private static long instanceOf(Session session) {
        return session.remote().instance();
    }

    private void hangUp(@Nullable DatagramTransport kept) {
        calls.stream()
                .map(ConnectAttempt::route)
                .filter(route -> !route.equals(kept))
                .forEach(DatagramTransport::close);
        calls.clear();
        tcpCallNs = Time.NEVER;
    }
}
