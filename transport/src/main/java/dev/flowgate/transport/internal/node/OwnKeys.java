package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.PublicKey;
import java.util.List;

/** An endpoint's own keys at one moment. It dials with the first, and answers to all. It is immutable. */
public final class OwnKeys {
    private static final int MAX_KEYS = 4;

    private final List<NoiseKey> keys;
    private final List<PublicKey> publicKeys;

    OwnKeys(List<PrivateKey> privateKeys) {
        check(privateKeys);
        keys = privateKeys.stream().map(key -> NoiseKey.of(key.bytes())).toList();
        publicKeys = privateKeys.stream().map(PrivateKey::publicKey).toList();
    }

    public static void check(List<PrivateKey> keys) {
        if (keys.isEmpty() || keys.size() > MAX_KEYS) {
            throw new IllegalArgumentException("an endpoint has 1 to " + MAX_KEYS + " keys, not " + keys.size());
        }
    }

    NoiseKey first() {
        return keys.get(0);
    }

    List<NoiseKey> all() {
        return keys;
    }

    List<PublicKey> publicKeys() {
        return publicKeys;
    }
}
