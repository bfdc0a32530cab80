package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import java.util.List;

/**
 * Who an endpoint is, and whom it knows and what it offers at first.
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
