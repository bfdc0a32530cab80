package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PublicKey;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One attempt at a handshake on one transport. It sends a hello for each key that the peer may hold. */
final class ConnectAttempt {
    static final long TIMEOUT_NS = 4 * SECOND;

    private static final long FIRST_RETRY_NS = 250 * MILLISECOND;
    private static final long MAX_RETRY_NS = 750 * MILLISECOND;

    /** Gets the outcome of an attempt that has succeeded. The attempt is over by then. */
    interface Listener {
        void onHandshake(long nowNs, DatagramTransport transport, Session session);
    }

    private final Node node;
    private final Demultiplexer demultiplexer;
    private final DatagramTransport transport;
    private final Listener listener;
    private final KnownPeer knownPeer;
    private final Peer peer;
    private final List<InitiatorHandshake> handshakes = new ArrayList<>(2);
    private long timeoutNs;
    private long nextSendNs;
    private long retryNs;

    /** The bytes of hellos that may not have left this host: it had no route, or a TCP connection may never open. */
    private long uncountedBytes;

    ConnectAttempt(
            Node node,
            Demultiplexer demultiplexer,
            KnownPeer knownPeer,
            DatagramTransport transport,
            Listener listener) {
        this.node = node;
        this.demultiplexer = demultiplexer;
        this.transport = transport;
        this.listener = listener;
        this.knownPeer = knownPeer;
        peer = knownPeer.config();
    }

    /**
     * Makes the hellos, which the next poll sends.
     *
     * @param queriedLinkId 0, or a link id: the welcome then says whether the listener still has that link
     * @param repeatHellos whether to send them again while there is no answer
     */
    void start(long nowNs, int queriedLinkId, boolean repeatHellos) {
        retryNs = repeatHellos && !transport.address().kind().isReliable() ? FIRST_RETRY_NS : TIMEOUT_NS;
        timeoutNs = nowNs + TIMEOUT_NS;
        nextSendNs = nowNs;
        TransportParameters parameters = node.transportParameters(queriedLinkId, false);
        for (PublicKey key : peer.keys()) {
            try {
                handshakes.add(new InitiatorHandshake(
                        node.keys().first(),
                        key.bytes(),
                        parameters,
                        demultiplexer.context().random()));
            } catch (GeneralSecurityException e) {
                node.log()
                        .fault(
                                nowNs,
                                "bad key",
                                peer.name(),
                                () -> "Peer " + peer.name() + " has an unusable public key");
            }
        }
        demultiplexer.add(this);
    }

    /** Takes no more answers. The transport stays open. */
    void cancel() {
        demultiplexer.remove(this);
    }

    DatagramTransport transport() {
        return transport;
    }

    boolean hasFailed(long nowNs) {
        return nowNs >= timeoutNs || !transport.isOpen();
    }

    /** Sends the hellos if it is time to, and returns when to be polled next. */
    long poll(long nowNs) {
        if (nowNs >= nextSendNs) {
            handshakes.forEach(this::sendHello);
            nextSendNs = nowNs + retryNs;
            retryNs = Math.min(MAX_RETRY_NS, 2 * retryNs);
        }
        return Math.min(nextSendNs, timeoutNs);
    }

    /** Takes a cookie or a welcome. Returns why it was dropped, if it was. */
    @Nullable
    Rejection onAnswer(long nowNs, byte[] answer) {
        InitiatorHandshake handshake = handshakes.stream()
                .filter(candidate -> candidate.isAnsweredBy(answer, answer.length))
                .findFirst()
                .orElse(null);
        if (handshake == null) {
            return Rejection.FORGED;
        }
        count(uncountedBytes, transport.address().wireBytes(answer.length));
        uncountedBytes = 0;
        if (answer[0] == DatagramFormat.WELCOME) {
            return onWelcome(nowNs, handshake, answer);
        }
        if (handshake.onCookie(answer, answer.length)) {
            sendHello(handshake);
        }
        return null;
    }

    private void count(long wireBytesSent, long wireBytesReceived) {
        knownPeer.countHandshake(node.uplinks().of(transport), wireBytesSent, wireBytesReceived);
    }

    private void sendHello(InitiatorHandshake handshake) {
        byte[] hello = handshake.datagram();
        PathAddress address = transport.address();
        boolean hasRoute = !address.local().getAddress().isAnyLocalAddress();
        if (hasRoute && !address.kind().isReliable()) {
            count(address.wireBytes(hello.length), 0);
        } else {
            uncountedBytes += address.wireBytes(hello.length);
        }
        transport.send(hello);
    }

    private @Nullable Rejection onWelcome(long nowNs, InitiatorHandshake handshake, byte[] welcome) {
        Session session;
        try {
            session = handshake.onWelcome(welcome, welcome.length, node.protection());
        } catch (GeneralSecurityException e) {
            return Rejection.FORGED;
        } catch (ProtocolViolation e) {
            handshakes.remove(handshake);
            return Rejection.MALFORMED;
        }
        KnownPeer keyOwner = node.peerTable().withKey(session.remoteKey());
        if (keyOwner == null
                || !keyOwner.config().name().equals(peer.name())
                || !node.keys().publicKeys().contains(session.localKey())) {
            handshakes.remove(handshake);
            return Rejection.REFUSED; // a key was removed after the hello was sent
        }
        cancel();
        listener.onHandshake(nowNs, transport, session);
        return null;
    }
}
