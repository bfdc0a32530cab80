package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.crypto.PacketOpener;
import dev.flowgate.transport.internal.crypto.PacketSealer;
import dev.flowgate.transport.internal.crypto.TrafficKeys;
import dev.flowgate.transport.peer.PublicKey;

/**
 * The outcome of a handshake: all that a link needs to start.
 *
 * @param dialled whether this side sent the hello
 * @param remoteKey the key that the other side has proved to hold
 * @param remote what the other side said of itself
 */
public record Session(
        int linkId, boolean dialled, PublicKey remoteKey, Greeting remote, PacketSealer sealer, PacketOpener opener) {
    /** Keys roll over every 2^22 packets, well inside the limit for AES-GCM (RFC 9001 §6.6). */
    public static final int EPOCH_BITS = 22;

    static Session of(int linkId, boolean dialled, byte[] remoteKey, Greeting remote, TrafficKeys keys, int epochBits) {
        return new Session(
                linkId,
                dialled,
                PublicKey.of(remoteKey),
                remote,
                new PacketSealer(keys, epochBits),
                new PacketOpener(keys, epochBits));
    }
}
