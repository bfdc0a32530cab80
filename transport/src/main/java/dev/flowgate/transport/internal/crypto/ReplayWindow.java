package dev.flowgate.transport.internal.crypto;

/**
 * Remembers which of the latest 16,384 packet numbers have arrived, and treats older ones as seen. Call
 * {@link #isFresh} before opening a packet, and {@link #mark} it only once it is authenticated. For one thread.
 *
 * <p>The bitmap is a ring with one word to spare, so that it slides by clearing words, without shifts (RFC 6479 §2).
 */
public final class ReplayWindow {
    static final int NUMBERS = 16_384;

    private static final int WORDS = NUMBERS / Long.SIZE + 1;

    private final long[] ring = new long[WORDS];
    private long highest;

    public boolean isFresh(long number) {
        return number > highest || (!isTooOld(number) && (ring[slot(word(number))] & bit(number)) == 0);
    }

    public void mark(long number) {
        if (number > highest) {
            long entering = Math.min(word(number) - word(highest), WORDS);
            for (int i = 0; i < entering; i++) {
                ring[slot(word(number) - i)] = 0;
            }
            highest = number;
        }
        if (!isTooOld(number)) {
            ring[slot(word(number))] |= bit(number);
        }
    }

    private boolean isTooOld(long number) {
        return number < 0 || highest - number >= NUMBERS;
    }

    private static long word(long number) {
        return number / Long.SIZE;
    }

    private static int slot(long word) {
        return (int) (word % WORDS);
    }

    private static long bit(long number) {
        return 1L << (number % Long.SIZE);
    }
}
