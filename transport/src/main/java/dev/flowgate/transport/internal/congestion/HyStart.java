package dev.flowgate.transport.internal.congestion;

/**
 * HyStart++ (RFC 9406 §4.2): ends slow start when the round-trip time rises, before the queue overflows. A rise first
 * leads to conservative slow start (CSS), which goes back to slow start if it was only jitter.
 */
final class HyStart {
    // RFC 9406 §4.3
    private static final long MIN_RTT_THRESH_NS = 4_000_000;
    private static final long MAX_RTT_THRESH_NS = 16_000_000;
    private static final int MIN_RTT_DIVISOR = 8;
    private static final int N_RTT_SAMPLE = 8;
    private static final int CSS_GROWTH_DIVISOR = 4;
    private static final int CSS_ROUNDS = 5;

    private static final long NONE = Long.MAX_VALUE;

    private long roundStartNs;
    private long lastRoundMinRttNs = NONE;
    private long currentRoundMinRttNs = NONE;
    private long cssBaselineMinRttNs = NONE;
    private long rttSampleCount;
    private int cssRoundsEnded;

    /** The window growth for these acknowledged bytes. A paced sender needs no limit per ACK (§4.3). */
    double growthBytes(int ackedBytes) {
        return isConservative() ? (double) ackedBytes / CSS_GROWTH_DIVISOR : ackedBytes;
    }

    /** Whether congestion avoidance is to begin. */
    boolean isDone() {
        return cssRoundsEnded >= CSS_ROUNDS;
    }

    /** Takes the RTT sample of one ACK. {@code sentNs} is the send time of the newest packet that it acknowledges. */
    void onRttSample(long nowNs, long sentNs, long rttNs) {
        if (sentNs >= roundStartNs) {
            beginRound(nowNs);
        }
        currentRoundMinRttNs = Math.min(currentRoundMinRttNs, rttNs);
        if (++rttSampleCount < N_RTT_SAMPLE) {
            return;
        }
        if (!isConservative()) {
            if (hasRttRisen()) {
                cssBaselineMinRttNs = currentRoundMinRttNs;
            }
        } else if (currentRoundMinRttNs < cssBaselineMinRttNs) {
            cssBaselineMinRttNs = NONE;
            cssRoundsEnded = 0;
        }
    }

    private void beginRound(long nowNs) {
        if (isConservative()) {
            cssRoundsEnded++;
        }
        roundStartNs = nowNs;
        lastRoundMinRttNs = currentRoundMinRttNs;
        currentRoundMinRttNs = NONE;
        rttSampleCount = 0;
    }

    private boolean hasRttRisen() {
        long threshNs = Math.max(MIN_RTT_THRESH_NS, Math.min(lastRoundMinRttNs / MIN_RTT_DIVISOR, MAX_RTT_THRESH_NS));
        return lastRoundMinRttNs != NONE && currentRoundMinRttNs - lastRoundMinRttNs >= threshNs;
    }

    private boolean isConservative() {
        return cssBaselineMinRttNs != NONE;
    }
}
