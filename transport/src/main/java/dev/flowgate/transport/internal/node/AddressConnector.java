package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.link.Pollable;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.peer.PathChoice;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;

/**
 * Dials one address of a peer until that yields a link, and again when the link is lost. It tries UDP and then TCP, and
 * backs off between rounds. It belongs to one event loop, as do the links that it makes.
 */
final class AddressConnector implements Pollable {
    private static final long TCP_AFTER_NS = 1500 * MILLISECOND;
    private static final long MIN_BACKOFF_NS = 200 * MILLISECOND;
    private static final int MAX_BACKOFF_SHIFT = 4;

    /** While an address leads to an instance that already has a link, it is dialled only this often. */
    private static final long STANDBY_REDIAL_NS = 60 * SECOND;

    private static final long STANDBY_CHECK_NS = SECOND;

    /** The pause after an answer from an instance that is draining or has a link already. It doubles every few times. */
    private static final long MIN_UNNEEDED_PAUSE_NS = 50 * MILLISECOND;

    private static final int UNNEEDED_ANSWERS_PER_DOUBLING = 4;
    private static final int MAX_UNNEEDED_SHIFT = 6;

    private final Node node;
    private final KnownPeer peer;
    private final PeerConnector peerConnector;
    private final TransportFactory factory;
    private final LoopContext context;
    private final InetSocketAddress address;
    private final Runnable requestPoll;
    private final List<ConnectAttempt> attempts = new ArrayList<>(2);

    private boolean linked;
    private long nextRoundNs;
    private long tcpAttemptNs = Time.NEVER;
    private long standbyUntilNs = Time.LONG_AGO;
    private int unansweredRounds;
    private int unneededAnswers;
    private boolean reportedUnanswered;
    private volatile boolean routable = true;
    private volatile boolean stopped;

    AddressConnector(
            Node node,
            KnownPeer peer,
            PeerConnector peerConnector,
            TransportFactory factory,
            InetSocketAddress address) {
        this.node = node;
        this.peer = peer;
        this.peerConnector = peerConnector;
        this.factory = factory;
        this.address = address;
        context = factory.demultiplexer().context();
        requestPoll = context.register(this);
    }

    // Any thread

    InetSocketAddress address() {
        return address;
    }

    /** False if this host had no route to the address when it last went unanswered. */
    boolean isRoutable() {
        return routable;
    }

    void start() {
        requestPoll.run();
    }

    /** Stops dialling for good. A link that it has made stays. */
    void stop() {
        stopped = true;
        requestPoll.run();
    }

    // The loop's thread

    @Override
    public long poll(long nowNs) {
        if (stopped || linked) {
            closeAttempts(attempt -> true);
            return Time.NEVER;
        }
        closeAttempts(attempt -> attempt.hasFailed(nowNs));
        if (attempts.isEmpty() && nowNs < standbyUntilNs && peerConnector.isRedundant(this)) {
            unneededAnswers = 0;
            return nowNs + STANDBY_CHECK_NS;
        }
        if (nowNs >= nextRoundNs) {
            startRound(nowNs);
        } else if (nowNs >= tcpAttemptNs) {
            startAttempt(nowNs, PathAddress.Kind.TCP);
            tcpAttemptNs = Time.NEVER;
        }
        long deadlineNs = Math.min(nextRoundNs, tcpAttemptNs);
        for (ConnectAttempt attempt : attempts) {
            deadlineNs = Math.min(deadlineNs, attempt.poll(nowNs));
        }
        return deadlineNs;
    }

    /** Its link has closed, or cannot be relied on any more. */
    void redial(long nowNs, boolean afterBackoff) {
        linked = false;
        nextRoundNs = afterBackoff ? nowNs + backoffNs() : nowNs;
        requestPoll.run();
    }

    /** A handshake with this address has succeeded. The connector makes a link on that transport, or closes it. */
    void onHandshake(long nowNs, DatagramTransport transport, Session session) {
        attempts.removeIf(attempt -> attempt.transport().equals(transport));
        closeAttempts(attempt -> true);
        tcpAttemptNs = Time.NEVER;
        unansweredRounds = 0;
        reportedUnanswered = false;
        routable = true;
        if (session.remote().draining()) {
            peer.setDownReason("the instance at " + NetUtil.toSocketAddressString(address) + " is shutting down");
            onUnneededAnswer(nowNs, transport);
        } else if (peerConnector.addLinkIfNeeded(
                this, session.remote().instance(), () -> newLink(nowNs, transport, session))) {
            linked = true;
            unneededAnswers = 0;
            standbyUntilNs = Time.LONG_AGO;
        } else {
            standbyUntilNs = nowNs + STANDBY_REDIAL_NS;
            onUnneededAnswer(nowNs, transport);
        }
        requestPoll.run();
    }

    private DialledLink newLink(long nowNs, DatagramTransport transport, Session session) {
        Link link = node.newLink(nowNs, context, peer, new Link.Start(session, transport, true));
        return new DialledLink(nowNs, node, link, factory, peerConnector, this);
    }

    /** A balancer picks the instance by source port, so the next attempt may reach another. */
    private void onUnneededAnswer(long nowNs, DatagramTransport transport) {
        transport.close();
        unneededAnswers = Math.min(unneededAnswers + 1, UNNEEDED_ANSWERS_PER_DOUBLING * MAX_UNNEEDED_SHIFT);
        nextRoundNs = nowNs + (MIN_UNNEEDED_PAUSE_NS << (unneededAnswers / UNNEEDED_ANSWERS_PER_DOUBLING));
    }

    private void startRound(long nowNs) {
        if (unansweredRounds > 0) {
            reportUnanswered(nowNs);
        }
        PathChoice choice = peer.config().paths();
        startAttempt(nowNs, choice == PathChoice.TCP ? PathAddress.Kind.TCP : PathAddress.Kind.UDP);
        tcpAttemptNs = choice == PathChoice.AUTO ? nowNs + TCP_AFTER_NS : Time.NEVER;
        nextRoundNs = nowNs + (choice == PathChoice.TCP ? TCP_AFTER_NS : ConnectAttempt.TIMEOUT_NS) + backoffNs();
        unansweredRounds++;
    }

    private void startAttempt(long nowNs, PathAddress.Kind kind) {
        DatagramTransport transport = factory.connect(kind, address);
        ConnectAttempt attempt =
                new ConnectAttempt(node, factory.demultiplexer(), peer.config(), transport, this::onHandshake);
        attempts.add(attempt);
        attempt.start(nowNs, 0);
    }

    private void closeAttempts(Predicate<ConnectAttempt> which) {
        for (ConnectAttempt attempt : attempts.stream().filter(which).toList()) {
            attempts.remove(attempt);
            attempt.cancel();
            attempt.transport().close();
        }
    }

    /**
     * Logs an unanswered round. A missing route is logged only if the peer has no link and no routable address. While the
     * peer has a link, a silent address is logged once.
     */
    private void reportUnanswered(long nowNs) {
        TransportFactory.Reachability reachability = factory.reachability(address);
        routable = reachability != TransportFactory.Reachability.NO_ROUTE;
        boolean peerIsUp = peer.isUp();
        if (routable ? peerIsUp && reportedUnanswered : peerIsUp || peerConnector.hasRoutableAddress()) {
            return;
        }
        reportedUnanswered = true;
        String where = NetUtil.toSocketAddressString(address);
        String how = switch (reachability) {
            case ROUTABLE ->
                "is silent at " + where
                        + ": check the address, the firewall, and that each side has the other's public key";
            case NO_ROUTE -> "cannot be dialled at " + where + ": this host has no route to that address";
            case NO_SOCKET -> "cannot be dialled at " + where + ": this host has no free descriptor or port";
        };
        peer.setDownReason("it " + how);
        node.log().unanswered(nowNs, peer.config().name(), how);
    }

    /** With jitter, so that the sites which lost one gateway at the same moment do not all dial it at the same moment. */
    private long backoffNs() {
        long maxNs = MIN_BACKOFF_NS << Math.min(unansweredRounds, MAX_BACKOFF_SHIFT);
        return context.random().nextLong(maxNs / 2, maxNs);
    }
}
