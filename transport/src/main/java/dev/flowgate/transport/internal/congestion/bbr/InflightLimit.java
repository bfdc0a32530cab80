package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;
import dev.flowgate.transport.internal.base.Time;
import org.jspecify.annotations.Nullable;

/**
 * BBR.inflight_longterm (§5.5.10.2): a bound on the data in flight after the bottleneck's queue has overflowed. It falls
 * and recovers much as CUBIC's window does (RFC 9438 §4), so that ordinary TCP on the same queue keeps its share. It
 * never falls below what this sender needs to keep its rate without a queue, so it costs a lone sender nothing.
 */
final class InflightLimit {
    // CUBIC's constants. BBR.Beta has the same value.
    private static final double BETA = 0.7;
    private static final double C = 0.4;
    private static final double RENO_DATAGRAMS_PER_ROUND = 3 * (1 - BETA) / (1 + BETA);

    /** The curve levels off below the old peak, which leaves room for the bursts of a TCP that does not pace. */
    private static final double PLATEAU = 0.9;

    /** Past its plateau it rises this many times as fast as CUBIC's, to make up for that. */
    private static final double GROWTH = 4;

    /** The rate at the overflow is known only when the rounds that were then in flight are complete. */
    private static final int FLOOR_ROUNDS = 2;

    /** TCP's backing off does not free this much room, so the link itself has become faster. */
    private static final double GROWN_RATIO = 1.4;

    /** Soon after an overflow it may, because TCP can back off several times. */
    private static final int SETTLING_ROUNDS = 16;

    /** The rate of losses without a queue is averaged over about this many packets. */
    private static final double HISTORY_PACKETS = 20_000;

    /** So many losses without a queue prove nothing: a burst can overflow a queue between two samples. */
    private static final int STRAY_LOSSES = 2;

    /** The state since one overflow. */
    static final class Epoch {
        private final long startNs;
        private final double peakBytes;
        private double floorBytes;

        /** The rate at the overflow. */
        private double bytesPerSecond;

        private int rounds;

        private Epoch(long startNs, double peakBytes, double floorBytes) {
            this.startNs = startNs;
            this.peakBytes = peakBytes;
            this.floorBytes = floorBytes;
        }
    }

    private final PathView path;
    private @Nullable Epoch epoch;
    private double bytes = Double.POSITIVE_INFINITY;
    private double unqueuedPackets;
    private double unqueuedLosses;
    private long unqueuedLossNs = Time.LONG_AGO;

    InflightLimit(PathView path) {
        this.path = path;
    }

    /** Infinite if there is no limit. */
    double bytes() {
        return bytes;
    }

    /**
     * Reduces the limit, once for all the packets that were in flight together.
     *
     * @param floorBytes what this sender needs in flight to keep its rate without a queue
     */
    void onOverflow(long nowNs, PacketView packet, double floorBytes) {
        if (epoch == null || packet.sentNs() > epoch.startNs) {
            restore(nowNs, new Epoch(nowNs, (double) packet.inFlightBytes(), floorBytes));
        }
    }

    /** While a queue stands, the floor follows this sender's rate down, as others take their share. */
    void onRound(long nowNs, Round round, double floorBytes) {
        if (epoch == null) {
            return;
        }
        if (++epoch.rounds <= FLOOR_ROUNDS || round.state == State.PROBE_RTT) {
            epoch.floorBytes = Math.max(epoch.floorBytes, floorBytes);
        } else if (round.alwaysQueued) {
            epoch.floorBytes = Math.min(epoch.floorBytes, floorBytes);
        }
        if (epoch.rounds <= FLOOR_ROUNDS) {
            epoch.bytesPerSecond = Math.max(epoch.bytesPerSecond, round.bandwidthBytesPerSecond);
        }
        boolean pathHasGrown = epoch.rounds > SETTLING_ROUNDS
                && !round.endedQueued()
                && round.bandwidthBytesPerSecond > GROWN_RATIO * epoch.bytesPerSecond;
        // In Startup the queue's signal is still unreliable, and an overflow costs many packets, not a few.
        boolean falseAlarm = round.state == State.STARTUP && round.overflowed && !round.hasExcessLoss;
        restore(nowNs, pathHasGrown || falseAlarm ? null : epoch);
    }

    /** The present state, for {@link #restore}. */
    @Nullable
    Epoch epoch() {
        return epoch;
    }

    void restore(long nowNs, @Nullable Epoch newEpoch) {
        epoch = newEpoch;
        bytes = newEpoch == null ? Double.POSITIVE_INFINITY : bytesAt(nowNs, newEpoch);
    }

    void lift() {
        restore(0, null);
    }

    void onAckedWithoutQueue(int packets) {
        unqueuedPackets += packets;
        if (unqueuedPackets > HISTORY_PACKETS) {
            unqueuedPackets /= 2;
            unqueuedLosses /= 2;
        }
    }

    /** Counts one loss in a round trip, as TCP does. */
    void onLostWithoutQueue(long nowNs, PacketView packet) {
        if (packet.sentNs() > unqueuedLossNs) {
            unqueuedLossNs = nowNs;
            unqueuedLosses++;
        }
    }

    /** Whether those losses keep TCP's window, about 1.2 / √p (RFC 9438 §5.1), below a quarter of this one. */
    boolean isTooLossyForTcp(long inFlightBytes) {
        double lossRate = (unqueuedLosses - STRAY_LOSSES) / Math.max(1, unqueuedPackets);
        return lossRate > 0 && 1.2 / Math.sqrt(lossRate) * path.datagramBytes() < (double) inFlightBytes / 4;
    }

    private double bytesAt(long nowNs, Epoch since) {
        double datagramBytes = path.datagramBytes();
        double secondsToPlateau = Math.cbrt(since.peakBytes / datagramBytes * (1 - BETA) / C);
        double seconds = (double) (nowNs - since.startNs) / SECOND - secondsToPlateau;
        double abovePlateauBytes = seconds > 0
                ? GROWTH * C * Math.pow(seconds, 3) * datagramBytes
                : (PLATEAU - BETA) * since.peakBytes * Math.pow(seconds / secondsToPlateau, 3);
        double renoBytes = BETA * since.peakBytes + RENO_DATAGRAMS_PER_ROUND * since.rounds * datagramBytes;
        return Math.max(since.floorBytes, Math.max(renoBytes, PLATEAU * since.peakBytes + abovePlateauBytes));
    }
}
