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
 * stops the window's growth: the window is cut to the flight size just when the queue is too long.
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

    // Of the acknowledgement being reported: its bytes, those that earn growth, and the flight its newest packet joined
    private long ackedBytes;
    private long earningBytes;
    private long sentFlightBytes;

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
        earningBytes += window.mayGrowFor(packet) ? packet.bytes() : 0;
        sentFlightBytes = packet.inFlightBytes();
    }

    @Override
    public void onLost(long nowNs, PacketView packet) {
        if (window.beginRecovery(nowNs, packet)) {
            window.settleAt(window.bytes() / 2); // §2.4.2: as TCP does, at most once in a round trip
            earningBytes = 0;
        }
    }

    @Override
    public void onFeedbackEnd(long nowNs) {
        if (ackedBytes > 0) {
            long queueNs = queueingDelay.updateNs(nowNs, path.oneWayDelayNs());
            if (window.isInSlowStart()) {
                startSlowly(queueNs);
            } else {
                steer(queueNs);
            }
        }
        ackedBytes = 0;
        earningBytes = 0;
    }

    @Override
    public void onPersistentCongestion(long nowNs) {
        window.collapse(nowNs);
        earningBytes = 0;
    }

    private void startSlowly(long queueNs) {
        if (queueNs < SLOW_START_EXIT_NS) {
            window.grow((double) earningBytes);
        } else {
            // The news is a round trip old, and the window has doubled since. Go back to the flight that met the queue.
            window.settleAt(Math.min(window.bytes(), (double) sentFlightBytes));
        }
    }

    /** The linear controller of §2.4.2. */
    private void steer(long queueNs) {
        double offTarget = (double) (TARGET_NS - queueNs) / TARGET_NS;
        double bytesPerWindow = GAIN * offTarget * path.datagramBytes();
        double cwnd = window.bytes();
        if (offTarget >= 0) {
            window.grow(bytesPerWindow * earningBytes / cwnd);
        } else {
            double maxAllowedBytes = (double) (path.inFlightBytes() + ackedBytes + path.datagramBytes());
            window.settleAt(Math.min(cwnd + bytesPerWindow * ackedBytes / cwnd, maxAllowedBytes));
        }
    }

    /** Offers it as {@code ledbat}. */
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
