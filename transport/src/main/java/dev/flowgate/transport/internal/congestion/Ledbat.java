package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.CongestionProvider;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/**
 * LEDBAT (RFC 6817), for background traffic. It steers the bottleneck's queue to 25 ms, and so yields to any traffic
 * that builds a longer one.
 *
 * <p>It differs from the pseudocode of §2.4.2 in two ways, both because growth of one datagram per round trip takes
 * minutes to fill a long, fast path. It begins with slow start, which the RFC permits. And a pause in the traffic only
 * stops the window's growth: the window is cut to the flight size only when the queue is too long.
 */
public final class Ledbat implements CongestionController {
    /** §2.5 allows up to 100 ms. */
    private static final long TARGET_NS = 25_000_000;

    /** At 1, the most that §2.5 allows, it grows as fast as Reno on an empty queue. */
    private static final double GAIN = 1;

    private static final long SLOW_START_EXIT_NS = TARGET_NS / 2;

    private final PathView path;
    private final CongestionWindow window;
    private final QueueingDelay queueingDelay = new QueueingDelay();

    // For the current ACK: the bytes that it acknowledges, those of them that may grow the window, and the bytes in
    // flight when its newest packet was sent.
    private long ackedBytes;
    private long growthBytes;
    private long inFlightAtSendBytes;

    Ledbat(PathView path) {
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
        ackedBytes += packet.bytes();
        growthBytes += window.mayGrowFor(packet) ? packet.bytes() : 0;
        inFlightAtSendBytes = packet.inFlightBytes();
    }

    @Override
    public void onLost(long nowNs, PacketView packet) {
        if (window.beginRecovery(nowNs, packet)) {
            window.setWindowAndThreshold(window.bytes() / 2); // §2.4.2: as TCP does, at most once in a round trip
            growthBytes = 0;
        }
    }

    @Override
    public void onFeedbackEnd(long nowNs) {
        if (ackedBytes > 0) {
            long queueNs = queueingDelay.updateNs(nowNs, path.oneWayDelayNs());
            if (window.isInSlowStart()) {
                slowStart(queueNs);
            } else {
                avoidCongestion(queueNs);
            }
        }
        ackedBytes = 0;
        growthBytes = 0;
    }

    @Override
    public void onPersistentCongestion(long nowNs) {
        window.collapse(nowNs);
        growthBytes = 0;
    }

    private void slowStart(long queueNs) {
        if (queueNs < SLOW_START_EXIT_NS) {
            window.grow((double) growthBytes);
        } else {
            // The sample is one RTT old, and the window has doubled since. Go back to the flight size that built the
            // queue.
            window.setWindowAndThreshold(Math.min(window.bytes(), (double) inFlightAtSendBytes));
        }
    }

    /** The linear controller of §2.4.2. */
    private void avoidCongestion(long queueNs) {
        double offTarget = (double) (TARGET_NS - queueNs) / TARGET_NS;
        double bytesPerWindow = GAIN * offTarget * path.datagramBytes();
        double cwnd = window.bytes();
        if (offTarget >= 0) {
            window.grow(bytesPerWindow * growthBytes / cwnd);
        } else {
            double maxAllowedBytes = (double) (path.inFlightBytes() + ackedBytes + path.datagramBytes());
            window.setWindowAndThreshold(Math.min(cwnd + bytesPerWindow * ackedBytes / cwnd, maxAllowedBytes));
        }
    }

    /** Registers this controller as {@code ledbat}. */
    public static final class Provider implements CongestionProvider {
        @Override
        public String name() {
            return "ledbat";
        }

        @Override
        public CongestionController create(PathView path, long bitsPerSecond) {
            return new Ledbat(path);
        }
    }
}
