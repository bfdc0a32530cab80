package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.CongestionProvider;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/**
 * CUBIC (RFC 9438). After a loss the window follows a cubic curve of time: quickly back toward the size at which the
 * loss came, slowly around it, then ever faster beyond. The fields have the RFC's names, but count bytes, not segments.
 */
public final class Cubic implements CongestionController {
    /** In datagrams per second cubed (§5.1). */
    private static final double C = 0.4;

    /** The factor by which a loss multiplies the window (§4.6). */
    private static final double BETA = 0.7;

    /** The datagrams per round trip that, with {@link #BETA}, give Reno's average window (§4.3). */
    private static final double ALPHA = 3 * (1 - BETA) / (1 + BETA);

    private static final double MAX_GROWTH_PER_RTT = 1.5;
    private static final long NONE = -1;

    private final PathView path;
    private final CongestionWindow window;
    private final HyStart hyStart = new HyStart();

    private double cwndPriorBytes;
    private double wMaxBytes;
    private double wEstBytes;
    private double kSeconds;

    /** The curve's {@code t}, or {@link #NONE} outside congestion avoidance. */
    private long epochAgeNs = NONE;

    private long lastAckNs;

    /** The send time of the newest packet in the current ACK, or {@link #NONE} if HyStart++ needs no sample from it. */
    private long sampleSentNs = NONE;

    Cubic(PathView path) {
        this.path = path;
        this.window = new CongestionWindow(path);
    }

    @Override
    public long windowBytes() {
        return (long) window.bytes();
    }

    @Override
    public long pacingBytesPerSecond() {
        return window.pacingBytesPerSecond();
    }

    @Override
    public void onAcked(long nowNs, PacketView packet) {
        // §4.2, §5.8: time on the curve does not advance while the link is idle or application-limited.
        long busyNs = nowNs - Math.max(lastAckNs, packet.sentNs());
        lastAckNs = nowNs;
        if (!window.mayGrowFor(packet)) {
            return;
        }
        if (window.isInFirstSlowStart()) {
            window.grow(hyStart.growthBytes(packet.bytes())); // §4.10
            sampleSentNs = packet.sentNs();
        } else if (window.isInSlowStart()) {
            window.grow(packet.bytes()); // HyStart++ is only for the first slow start (RFC 9406 §4.3)
        } else {
            avoidCongestion(packet.bytes(), busyNs);
        }
    }

    @Override
    public void onLost(long nowNs, PacketView packet) {
        if (!window.beginRecovery(nowNs, packet)) {
            return;
        }
        double cwnd = window.bytes();
        // §4.7, fast convergence: a loss below the last peak suggests a new competing flow, so aim lower.
        wMaxBytes = cwnd < wMaxBytes ? cwnd * (1 + BETA) / 2 : cwnd;
        cwndPriorBytes = cwnd;
        epochAgeNs = NONE;
        window.setWindowAndThreshold(cwnd * BETA); // §4.6
    }

    @Override
    public void onFeedbackEnd(long nowNs) {
        if (sampleSentNs != NONE && window.isInFirstSlowStart()) {
            hyStart.onRttSample(nowNs, sampleSentNs, path.latestRttNs());
            if (hyStart.isDone()) {
                cwndPriorBytes = window.bytes(); // §4.10
                window.setWindowAndThreshold(cwndPriorBytes);
            }
        }
        sampleSentNs = NONE;
    }

    @Override
    public void onPersistentCongestion(long nowNs) {
        wMaxBytes = 0; // §4.8: the old peak is forgotten
        epochAgeNs = NONE;
        window.collapse(nowNs);
    }

    private void avoidCongestion(int ackedBytes, long busyNs) {
        double cwnd = window.bytes();
        if (epochAgeNs == NONE) {
            beginEpoch(cwnd);
        } else {
            epochAgeNs += busyNs;
        }
        double ackedWindows = ackedBytes / cwnd;
        wEstBytes += (wEstBytes < cwndPriorBytes ? ALPHA : 1) * path.datagramBytes() * ackedWindows;
        if (wCubicBytes(epochAgeNs) < wEstBytes) {
            window.grow(Math.max(0, wEstBytes - cwnd)); // §4.3: never slower than Reno
        } else {
            double target = Math.min(wCubicBytes(epochAgeNs + path.smoothedRttNs()), cwnd * MAX_GROWTH_PER_RTT);
            window.grow(Math.max(0, target - cwnd) * ackedWindows); // §4.4, §4.5
        }
    }

    /** §4.2. With no peak to return to, the curve starts at its plateau (§4.8, §4.10). */
    private void beginEpoch(double cwnd) {
        epochAgeNs = 0;
        wEstBytes = cwnd;
        wMaxBytes = Math.max(wMaxBytes, cwnd);
        kSeconds = Math.cbrt((wMaxBytes - cwnd) / (C * path.datagramBytes()));
    }

    private double wCubicBytes(long ageNs) {
        double seconds = ageNs / 1e9 - kSeconds;
        return C * path.datagramBytes() * seconds * seconds * seconds + wMaxBytes;
    }

    /** Registers this controller as {@code cubic}. */
    public static final class Provider implements CongestionProvider {
        @Override
        public String name() {
            return "cubic";
        }

        @Override
        public CongestionController create(PathView path, long bitsPerSecond) {
            return new Cubic(path);
        }
    }
}
