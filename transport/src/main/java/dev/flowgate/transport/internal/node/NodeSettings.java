package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import java.util.List;

/**
 * An endpoint's identity, and its initial peers and services.
 *
 * @param instance random, and new at each start
 * @param features the extensions of the protocol that it announces
 */
public record NodeSettings(
        PrivateKey key,
        long instance,
        List<Peer> peers,
        List<LocalService> services,
        LinkSettings links,
        PacketProtection.Factory protection,
        long features) {}
