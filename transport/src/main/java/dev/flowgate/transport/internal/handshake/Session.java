package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.crypto.PathKeys;
import dev.flowgate.transport.internal.wire.PeerFeatures;
import dev.flowgate.transport.peer.PublicKey;

/**
 * The outcome of a handshake: all that a link needs to start.
 *
 * @param dialled whether this side sent the hello
 * @param localKey the key that this side used
 * @param remoteKey the key that the other side has proved to hold
 * @param remote what the other side said of itself
 * @param protection for the packets of path 0
 */
public record Session(
        int linkId,
        boolean dialled,
        PublicKey localKey,
        PublicKey remoteKey,
        TransportParameters remote,
        PacketProtection protection,
        PathKeys pathKeys) {
    public PeerFeatures peerFeatures() {
        return new PeerFeatures(remote.features());
    }
}
