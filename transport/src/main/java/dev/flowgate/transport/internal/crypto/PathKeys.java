package dev.flowgate.transport.internal.crypto;

import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The keys of a link's paths other than the first. Each path id has keys of its own, so its packet numbers can start at 0
 * without repeating a nonce. For one thread.
 *
 * <p>They are derived from a seed, and that from the handshake's keys. The seed is dropped when the first path needs its
 * keys, and those are dropped once taken, so what is held here never opens a packet that has been sent.
 */
public final class PathKeys {
    /** The nonce 2^64 − 2, which is far above every packet number. */
    private static final long SEED_NUMBER = -2;

    private final PacketProtection.Factory factory;
    private final Map<Integer, TrafficKeys> untaken = new HashMap<>();
    private @Nullable TrafficKeys seed;

    public PathKeys(TrafficKeys first, PacketProtection.Factory factory) {
        this.factory = factory;
        seed = derive(new AesGcm(), first, SEED_NUMBER);
    }

    /**
     * The protection for a path id from 1 to just below {@code paths}.
     *
     * @throws IllegalStateException if it was taken before: a second sealer would repeat the first one's nonces
     */
    public PacketProtection take(int pathId, int paths) {
        if (seed != null) {
            AesGcm cipher = new AesGcm();
            for (int id = 1; id < paths; id++) {
                untaken.put(id, derive(cipher, seed, id));
            }
            seed = null;
        }
        TrafficKeys keys = untaken.remove(pathId);
        if (keys == null) {
            throw new IllegalStateException("there are no unused keys for path " + pathId);
        }
        return factory.create(keys);
    }

    private static TrafficKeys derive(AesGcm cipher, TrafficKeys keys, long number) {
        return new TrafficKeys(cipher.derive(keys.sending(), number), cipher.derive(keys.receiving(), number));
    }
}
