package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PublicKey;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One try at a handshake on one route. It has a hello for each key that the peer may hold. */
final class ConnectAttempt {
    static final long LIFE_NS = 4 * SECOND;

    private static final long FIRST_RETRY_NS = 250 * MILLISECOND;
    private static final long MAX_RETRY_NS = 750 * MILLISECOND;

    private final Node node;
    private final String peerName;
    private final DatagramTransport route;
    private final long startNs;
    private final List<InitiatorHandshake> hellos = new ArrayList<>(2);
    private long sendNs;
    private long retryNs = FIRST_RETRY_NS;

    /** @param askedLinkId the link that the listener is asked about, or 0 */
    ConnectAttempt(long nowNs, Node node, Peer peer, DatagramTransport route, int askedLinkId, RandomGenerator random) {
        this.node = node;
        this.route = route;
        peerName = peer.name();
        startNs = nowNs;
        sendNs = nowNs;
        TransportParameters greeting = node.greeting(askedLinkId, false);
        for (PublicKey key : peer.keys()) {
            try {
                hellos.add(new InitiatorHandshake(node.key(), key.bytes(), greeting, random));
            } catch (GeneralSecurityException e) {
                node.journal()
                        .fault(nowNs, "bad key", peerName, () -> "Peer " + peer.name() + " has an unusable public key");
            }
        }
    }

    DatagramTransport route() {
        return route;
    }

    boolean isOver(long nowNs) {
        return nowNs - startNs >= LIFE_NS || !route.isOpen();
    }

    /** Sends the hellos if it is time to, and returns when to be polled next. */
    long poll(long nowNs) {
        if (nowNs >= sendNs) {
            hellos.forEach(hello -> route.send(hello.datagram()));
            sendNs = nowNs + (route.isStream() ? LIFE_NS : retryNs);
            retryNs = Math.min(MAX_RETRY_NS, 2 * retryNs);
        }
        return Math.min(sendNs, startNs + LIFE_NS);
    }

    /** Takes a cookie or a welcome, and returns the session if the handshake is done. */
    @Nullable
    Session onAnswer(byte[] answer, int length) {
        InitiatorHandshake hello = hellos.stream()
                .filter(candidate -> candidate.isAnsweredBy(answer, length))
                .findFirst()
                .orElse(null);
        if (hello == null) {
            node.reject(Rejection.FORGED);
        } else if (answer[0] == Datagram.WELCOME) {
            return onWelcome(hello, answer, length);
        } else if (hello.onCookie(answer, length)) {
            route.send(hello.datagram());
        }
        return null;
    }

    private @Nullable Session onWelcome(InitiatorHandshake hello, byte[] answer, int length) {
        try {
            Session session = hello.onWelcome(answer, length, node.protection());
            KnownPeer holder = node.roster().withKey(session.remoteKey());
            if (holder != null && holder.entry().name().equals(peerName)) {
                return session;
            }
            node.reject(Rejection.REFUSED); // the key was removed after the hello left
            hellos.remove(hello);
        } catch (GeneralSecurityException e) {
            node.reject(Rejection.FORGED);
        } catch (ProtocolViolation e) {
            node.reject(Rejection.MALFORMED);
            hellos.remove(hello);
        }
        return null;
    }
}
