package dev.flowgate.transport.internal.crypto;

import javax.crypto.SecretKey;

/**
 * What a handshake gives one side: the first key of each direction. Make one {@link PacketSealer} and one
 * {@link PacketOpener} from it, then drop it. A second sealer would repeat the first one's nonces.
 */
public final class TrafficKeys {
    private final SecretKey sending;
    private final SecretKey receiving;

    TrafficKeys(SecretKey sending, SecretKey receiving) {
        this.sending = sending;
        this.receiving = receiving;
    }

    SecretKey sending() {
        return sending;
    }

    SecretKey receiving() {
        return receiving;
    }

    /** The same keys, as the other side uses them. */
    TrafficKeys reversed() {
        return new TrafficKeys(receiving, sending);
    }
}
