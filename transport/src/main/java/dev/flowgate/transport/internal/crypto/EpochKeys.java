package dev.flowgate.transport.internal.crypto;

import javax.crypto.SecretKey;
import org.jspecify.annotations.Nullable;

/**
 * The keys of one direction. Packet {@code number} belongs to epoch {@code number >>> epochBits}, and each epoch's key
 * is the {@code REKEY} of the one before (Noise §11.3), so a key update needs no signalling.
 *
 * <p>It holds the previous epoch, for late packets, the current one, and a few ahead. Those are derived as the current
 * epoch moves, never on demand, so a forged packet number cannot cause key derivations.
 */
final class EpochKeys {
    /** Enough keys are derived ahead to survive the loss of this many packets in a row, within the bounds below. */
    private static final long TOLERATED_GAP_PACKETS = 4096;

    private static final int MIN_EPOCHS_AHEAD = 2;
    private static final int MAX_EPOCHS_AHEAD = 64;

    /** 2^23 packets is the most that one AES-GCM key may seal (RFC 9001 §6.6). */
    private static final int MAX_EPOCH_BITS = 23;

    private final AesGcm cipher = new AesGcm();
    private final int epochBits;
    private final int epochsAhead;
    private final SecretKey[] ring;
    private long currentEpoch;
    private long newestEpoch;

    EpochKeys(SecretKey first, int epochBits) {
        if (epochBits < 1 || epochBits > MAX_EPOCH_BITS) {
            throw new IllegalArgumentException("an epoch has 1 to " + MAX_EPOCH_BITS + " bits, not " + epochBits);
        }
        this.epochBits = epochBits;
        this.epochsAhead =
                (int) Math.max(MIN_EPOCHS_AHEAD, Math.min(TOLERATED_GAP_PACKETS >>> epochBits, MAX_EPOCHS_AHEAD));
        this.ring = new SecretKey[epochsAhead + 2];
        ring[0] = first;
        deriveAhead();
    }

    /** The key of a packet, or null if its epoch is not held. */
    @Nullable
    SecretKey keyFor(long number) {
        long epoch = number >>> epochBits;
        return epoch >= currentEpoch - 1 && epoch <= newestEpoch ? ring[slot(epoch)] : null;
    }

    /** Advances to the epoch of an authenticated packet, if that is later. Its key must be held. */
    void advanceTo(long number) {
        long epoch = number >>> epochBits;
        if (epoch > currentEpoch) {
            currentEpoch = epoch;
            deriveAhead();
        }
    }

    private void deriveAhead() {
        for (; newestEpoch < currentEpoch + epochsAhead; newestEpoch++) {
            ring[slot(newestEpoch + 1)] = cipher.rekey(ring[slot(newestEpoch)]);
        }
    }

    private int slot(long epoch) {
        return (int) (epoch % ring.length);
    }
}
