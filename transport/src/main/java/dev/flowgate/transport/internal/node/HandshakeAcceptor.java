package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.handshake.HandshakeGuard;
import dev.flowgate.transport.internal.handshake.ResponderHandshake;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.link.Pollable;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.PublicKey;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Answers hellos on one event loop. A hello may be a replay, so it only leaves an offer in a bounded table: the link
 * exists once a packet under the new keys arrives.
 */
final class HandshakeAcceptor implements Pollable {
    private static final int MAX_OFFERS = 2048;
    private static final long OFFER_LIFE_NS = 10 * SECOND;
    private static final int HEAP_BYTES_PER_OFFER = 4096;
    private static final int MAX_LINKS_PER_PEER = 256;

    private record HalfOpenLink(
            ByteBuffer hello,
            ByteBuffer welcome,
            Session session,
            Set<DatagramTransport> sentTo,
            long expiryNs,
            MemoryAccount memory) {}

    private final Node node;
    private final LoopContext host;
    private final Demultiplexer listener;
    private final HandshakeGuard doorman;
    private final Runnable wake;
    /** Oldest first. */
    private final Map<Integer, HalfOpenLink> byLinkId = new LinkedHashMap<>();

    private final Map<ByteBuffer, HalfOpenLink> byHello = new HashMap<>();
    private final byte[] opened = new byte[Datagram.MAX_BYTES];

    HandshakeAcceptor(Node node, LoopContext host, Demultiplexer listener) {
        this.node = node;
        this.host = host;
        this.listener = listener;
        doorman = new HandshakeGuard(node.key().publicKey(), host.random());
        wake = host.drive(this);
    }

    @Nullable
    Rejection onHello(long nowNs, DatagramTransport route, byte[] hello) {
        if (!doorman.isForUs(hello)) {
            node.journal().wrongKey(nowNs, route);
            return Rejection.FORGED;
        }
        HalfOpenLink made = byHello.get(HandshakeGuard.identity(hello));
        if (made != null) {
            if (made.sentTo().size() == 1) {
                made.sentTo().add(route); // a second is enough to know that there is not just one
            }
            route.send(made.welcome().array());
            return null;
        }
        return switch (doorman.judge(nowNs, hello, route.remote())) {
            case ADMIT -> answer(nowNs, route, hello);
            case ASK_FOR_COOKIE -> {
                route.send(doorman.cookieAnswer(nowNs, hello, route.remote()));
                yield Rejection.OVERLOAD;
            }
            case DROP -> Rejection.OVERLOAD;
        };
    }

    /**
     * Makes the link if the packet is sealed with an offer's keys, and gives it to the listener. The packet itself is
     * still to be delivered. Returns why there is no link, if there is none.
     */
    @Nullable
    Rejection confirm(long nowNs, DatagramTransport route, byte[] packet, int length) {
        HalfOpenLink offer = byLinkId.get(Datagram.linkId(packet));
        if (offer == null) {
            return Rejection.UNKNOWN_LINK;
        }
        if (offer.session().protection().open(Datagram.number(packet), packet, 0, Datagram.HEADER_BYTES, length, opened)
                < 0) {
            return Rejection.FORGED;
        }
        KnownPeer peer = admit(nowNs, route, offer.session().remoteKey()); // again, as offers can be saved up
        if (peer == null) {
            return Rejection.REFUSED;
        }
        forget(offer);
        // Having the keys proves an address only if the welcome went there and nowhere else.
        boolean proven = offer.sentTo().equals(Set.of(route));
        PathSet paths = new PathSet(route, proven, false, host.random());
        listener.adopt(node.link(nowNs, host, peer, offer.session(), paths));
        return null;
    }

    @Override
    public long poll(long nowNs) {
        while (!byLinkId.isEmpty()) {
            HalfOpenLink oldest = byLinkId.values().iterator().next();
            if (nowNs < oldest.expiryNs() && byLinkId.size() <= MAX_OFFERS) {
                return oldest.expiryNs();
            }
            forget(oldest);
            node.listenersByLinkId().remove(oldest.session().linkId());
        }
        return Time.NEVER;
    }

    private @Nullable Rejection answer(long nowNs, DatagramTransport route, byte[] hello) {
        try {
            ResponderHandshake welcome = new ResponderHandshake(node.key(), hello);
            KnownPeer peer = admit(nowNs, route, PublicKey.of(welcome.remoteKey()));
            if (peer == null) {
                return Rejection.REFUSED;
            }
            offer(nowNs, route, HandshakeGuard.identity(hello), welcome, peer);
            return null;
        } catch (GeneralSecurityException e) {
            return Rejection.FORGED;
        } catch (ProtocolViolation e) {
            return Rejection.MALFORMED;
        }
    }

    /** The peer with that key, if there is one and it may have another link on that route. */
    private @Nullable KnownPeer admit(long nowNs, DatagramTransport route, PublicKey key) {
        KnownPeer peer = node.roster().withKey(key);
        if (peer == null) {
            node.journal().unknownKey(nowNs, route);
            return null;
        }
        String why = whyRefused(peer, route);
        if (why != null) {
            peer.setTrouble("it was refused: " + why);
            node.journal().refusedPeer(nowNs, peer.entry().name(), route, why);
            return null;
        }
        return peer;
    }

    private static @Nullable String whyRefused(KnownPeer peer, DatagramTransport route) {
        if (peer.links().size() >= MAX_LINKS_PER_PEER) {
            return "it has too many links";
        }
        if (!peer.settings().budget().hasRoomForLink()) {
            return "there is no memory for another link";
        }
        return peer.entry().paths().allows(route.isStream()) ? null : "it may not use that path";
    }

    private void offer(
            long nowNs, DatagramTransport route, ByteBuffer hello, ResponderHandshake welcome, KnownPeer peer)
            throws GeneralSecurityException {
        int id;
        do {
            id = host.random().nextInt();
        } while (id == 0 || node.listenersByLinkId().putIfAbsent(id, listener) != null);
        byte[] answer;
        try {
            answer = welcome.write(node.greeting(id, isAmong(peer.links(), welcome.remote())), host.random());
        } catch (GeneralSecurityException e) {
            node.listenersByLinkId().remove(id);
            throw e;
        }
        Session session = welcome.session(id, node.protection());
        HalfOpenLink offer = new HalfOpenLink(
                hello,
                ByteBuffer.wrap(answer),
                session,
                new HashSet<>(Set.of(route)),
                nowNs + OFFER_LIFE_NS,
                peer.settings().budget());
        offer.memory().charge(0, HEAP_BYTES_PER_OFFER);
        byLinkId.put(id, offer);
        byHello.put(hello, offer);
        route.send(answer);
        wake.run();
    }

    /** Whether the link that the dialler asks about is one of these. */
    private static boolean isAmong(List<Link> links, TransportParameters hello) {
        return links.stream()
                .map(Link::session)
                .anyMatch(session -> !session.dialled()
                        && session.linkId() == hello.linkId()
                        && session.remote().instance() == hello.instance());
    }

    private void forget(HalfOpenLink offer) {
        byLinkId.remove(offer.session().linkId());
        byHello.remove(offer.hello());
        offer.memory().release(0, HEAP_BYTES_PER_OFFER);
    }
}
