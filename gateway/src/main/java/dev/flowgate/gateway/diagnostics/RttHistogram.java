package dev.flowgate.gateway.diagnostics;

/** Any number of round-trip times in fixed memory. The least and the greatest are exact, the others to 0.1%. */
public final class RttHistogram {
    /** A time's bucket is its exponent and the first ten bits of its mantissa, as a float. */
    private static final int DROPPED_BITS = 13;

    private static final int FIRST_BUCKET = Float.floatToIntBits(1) >>> DROPPED_BITS;

    private final long[] counts = new long[bucket(Long.MAX_VALUE) + 1];
    private long count;
    private long minNs = Long.MAX_VALUE;
    private long maxNs;

    public void add(long timeNs) {
        counts[bucket(timeNs)]++;
        count++;
        minNs = Math.min(minNs, timeNs);
        maxNs = Math.max(maxNs, timeNs);
    }

    public long count() {
        return count;
    }

    /** The least time that the given share of all, from 0 to 1, does not exceed. There must be some. */
    public long quantileNs(double share) {
        long rank = (long) Math.ceil(share * count);
        if (rank >= count) {
            return maxNs;
        }
        int bucket = 0;
        for (long seen = counts[0]; seen < rank; seen += counts[bucket]) {
            bucket++;
        }
        return Math.max(minNs, (long) Float.intBitsToFloat((bucket + FIRST_BUCKET) << DROPPED_BITS));
    }

    private static int bucket(long timeNs) {
        return (Float.floatToIntBits((float) Math.max(1, timeNs)) >>> DROPPED_BITS) - FIRST_BUCKET;
    }
}
