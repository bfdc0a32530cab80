package dev.flowgate.transport.internal.crypto;

import java.security.InvalidKeyException;
import java.util.random.RandomGenerator;

/** An X25519 key pair, static or ephemeral. Immutable; the private half never leaves it. */
public final class NoiseKey {
    private final byte[] privateKey;
    private final byte[] publicKey;

    private NoiseKey(byte[] privateKey) {
        this.privateKey = privateKey;
        this.publicKey = X25519.publicKey(privateKey);
    }

    /** Costs a scalar multiplication: keep the result. */
    public static NoiseKey of(byte[] privateKey) {
        if (privateKey.length != X25519.KEY_BYTES) {
            throw new IllegalArgumentException("a private key has 32 bytes, not " + privateKey.length);
        }
        return new NoiseKey(privateKey.clone());
    }

    /** A new pair. Outside a simulation, {@code random} must be a {@link java.security.SecureRandom}. */
    public static NoiseKey generate(RandomGenerator random) {
        byte[] privateKey = new byte[X25519.KEY_BYTES];
        random.nextBytes(privateKey);
        return new NoiseKey(privateKey);
    }

    public byte[] publicKey() {
        return publicKey.clone();
    }

    /** Noise's {@code DH}. */
    byte[] agree(byte[] remotePublicKey) throws InvalidKeyException {
        return X25519.agree(privateKey, remotePublicKey);
    }
}
