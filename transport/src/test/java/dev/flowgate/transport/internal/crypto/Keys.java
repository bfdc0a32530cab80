package dev.flowgate.transport.internal.crypto;

import java.util.Arrays;

/** Fixed keys for tests. */
final class Keys {
    static final NoiseKey INITIATOR = NoiseKey.of(filled(1));
    static final NoiseKey RESPONDER = NoiseKey.of(filled(2));
    static final NoiseKey INITIATOR_EPHEMERAL = NoiseKey.of(filled(3));
    static final NoiseKey RESPONDER_EPHEMERAL = NoiseKey.of(filled(4));

    private Keys() {}

    static byte[] filled(int value) {
        byte[] key = new byte[32];
        Arrays.fill(key, (byte) value);
        return key;
    }
}
