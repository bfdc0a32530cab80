package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.CongestionProvider;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;
import dev.flowgate.transport.internal.base.Time;
import org.jspecify.annotations.Nullable;

/**
 * A BBR-style controller. It paces at the measured bandwidth, periodically faster to probe for more, and then slower to
 * drain the queue. It works in {@linkplain Round rounds}: while one round is being sent, the previous one is being
 * acknowledged.
 *
 * <p>It differs from BBR in how it treats loss. It measures {@linkplain RandomLossEstimator random loss} and
 * compensates by sending faster. Any further loss counts as congestion and lowers the rate. A queue overflow also sets
 * an {@link InflightLimit} on the window.
 */
public final class Bbr implements CongestionController {
    private static final int MIN_DATAGRAMS = 4;
    private static final double STARTUP_GAIN = 1.25;

    /** The pacing gain in startup when app-limited: a burst that fits in the window is sent in a quarter of an RTT. */
    private static final double BURST_GAIN = 4;

    private static final double PROBE_UP_GAIN = 1.25;
    private static final double MAX_PROBE_UP_GAIN = 2;
    private static final double PROBE_DOWN_GAIN = 0.75;
    private static final double DRAIN_GAIN = 0.5;

    /** Shorter rounds would measure the scheduling of threads, not the path. */
    private static final long MIN_ROUND_NS = 10 * MILLISECOND;

    private static final int MIN_ROUND_DATAGRAMS = 8;

    /** Added to the RTT when sizing the window, to allow for delayed ACKs and for thread scheduling. */
    private static final long HOST_DELAY_NS = 4 * MILLISECOND;

    private static final int MAX_DRAIN_ROUNDS = 4;
    private static final double TOLERATED_EXCESS_LOSS = 0.03;

    private final PathView path;
    private final BandwidthFilter bandwidth = new BandwidthFilter();
    private final RandomLossEstimator randomLoss = new RandomLossEstimator();
    private final MinRttFilter minRtt = new MinRttFilter();
    private final InflightLimit inflightLimit = new InflightLimit();
    private final QueueEstimator queue = new QueueEstimator();

    private Round sending = new Round(Phase.STARTUP, 1, 0);
    /** The previous round, until a packet of the {@link #sending} round has been acknowledged. */
    private @Nullable Round awaitingAcks;

    private @Nullable Round lastCompleted;
    private double lastCompletedBytesPerSecond;
    /** The delivery rate of the latest round whose gain was at least 1. */
    private double fullGainBytesPerSecond;

    private long lastCompletedAckNs;
    private long lastAckNs;
    private boolean sendingRoundHasAck;
    private boolean appLimited = true;
    /** The bandwidth estimate: the pacing rate at a gain of 1. */
    private double bytesPerSecond;

    private double inflightLimitBytes = Double.POSITIVE_INFINITY;
    private Startup startup;
    private int roundsInPhase;
    private int cruiseRounds;
    private int lowDeliveryRounds;
    /** Above 0 if the last probe found more bandwidth, in which case the next one follows at once, at this gain. */
    private double nextProbeUpGain;

    private boolean bandwidthDropped;
    private long fullQueueRttNs = Long.MAX_VALUE;
    private long pathEmptiedNs = Time.NEVER;

    Bbr(PathView path) {
        this.path = path;
        startup = new Startup(datagrams(Startup.INITIAL_DATAGRAMS));
    }

    @Override
    public long windowBytes() {
        if (sending.phase == Phase.STARTUP) {
            return startup.windowBytes();
        }
        double gain = Math.max(1, sending.gain);
        double modelBytes = (1 + gain) * bdpBytes() + Time.bytesIn(HOST_DELAY_NS, bytesPerSecond);
        return (long) Math.min(modelBytes, inflightLimitBytes) + datagrams(MIN_DATAGRAMS);
    }

    @Override
    public long pacingBytesPerSecond() {
        if (isStartupGrowing()) {
            long rttNs = minRtt.isKnown() ? minRtt.valueNs() : path.smoothedRttNs();
            return (long) ((appLimited ? BURST_GAIN : STARTUP_GAIN)
                    * (double) startup.windowBytes()
                    * SECOND
                    / (double) rttNs);
        }
        // When app-limited, pace at 1.25× to probe for bandwidth: the gain cycle measures nothing then, but bursts can.
        double gain = appLimited && sending.phase == Phase.CRUISE ? PROBE_UP_GAIN : sending.gain;
        return (long) (gain * bytesPerSecond);
    }

    @Override
    public void onAcked(long nowNs, PacketView packet) {
        Round round = roundOf(packet);
        round.onAcked(nowNs, packet, path.latestRttNs(), isQueueFull());
        round.onAckGap(nowNs - lastAckNs);
        lastAckNs = nowNs;
        sendingRoundHasAck |= packet.sentNs() >= sending.startNs;
        appLimited = packet.isAppLimited();
        if (appLimited && packet.inFlightBytes() == packet.bytes()) {
            minRtt.onLoneSample(nowNs, path.latestRttNs());
        }
        if (isStartupGrowing() && (!appLimited || 2 * packet.inFlightBytes() > startup.windowBytes())) {
            long maxBytes = Time.bytesIn(4 * (path.latestRttNs() + HOST_DELAY_NS), bytesPerSecond);
            startup.grow(packet.bytes(), Math.max(maxBytes, 4 * datagrams(Startup.INITIAL_DATAGRAMS)));
        }
    }

    @Override
    public void onLost(long nowNs, PacketView packet) {
        roundOf(packet).onLost(packet, isQueueFull());
    }

    @Override
    public void onFeedbackEnd(long nowNs) {
        minRtt.onSample(nowNs, path.latestRttNs(), serializationNs());
        if (awaitingAcks != null && sendingRoundHasAck) {
            updateModel(nowNs, awaitingAcks);
            awaitingAcks = null;
        }
        if (sending.phase == Phase.STARTUP) {
            long queuedRttNs = minRtt.valueNs() + queueThresholdNs(appLimited ? 1 : 4) + HOST_DELAY_NS;
            // A few packets cannot build a queue. Their delay comes from other traffic, and their rate does not measure
            // the path.
            boolean sendsLittle = appLimited && path.inFlightBytes() < datagrams(Startup.INITIAL_DATAGRAMS / 2);
            startup.onFeedback(path.latestRttNs() > queuedRttNs && !sendsLittle, sending);
        }
        if (sending.phase == Phase.PROBE_RTT
                && pathEmptiedNs == Time.NEVER
                && path.inFlightBytes() <= probeRttInFlightBytes()) {
            pathEmptiedNs = nowNs;
        }
        if (awaitingAcks == null && sendingRoundHasAck && isRoundOver(nowNs)) {
            startNextRound(nowNs);
        }
    }

    /** Restarts from a quarter of the old window: the path is probably unchanged, but that is not certain. */
    @Override
    public void onPersistentCongestion(long nowNs) {
        startup = new Startup(Math.max(datagrams(MIN_DATAGRAMS), windowBytes() / 4));
        bandwidth.clear();
        inflightLimit.clear();
        bytesPerSecond = 0;
        lastCompletedAckNs = nowNs;
        awaitingAcks = null;
        sendingRoundHasAck = false;
        sending = new Round(Phase.STARTUP, 1, nowNs);
    }

    private boolean isStartupGrowing() {
        return sending.phase == Phase.STARTUP && !startup.isOver();
    }

    /**
     * Also valid for a lost packet: the packets just behind it reveal the loss, and their RTT shows the queue that it
     * met.
     */
    private boolean isQueueFull() {
        return path.latestRttNs() > fullQueueRttNs;
    }

    private Round roundOf(PacketView packet) {
        return awaitingAcks != null && packet.sentNs() < sending.startNs ? awaitingAcks : sending;
    }

    private boolean isRoundOver(long nowNs) {
        boolean endsEarly =
                sending.phase == Phase.STARTUP ? startup.isOver() : sending.phase == Phase.DRAIN && isDrained();
        long minNs = sending.phase == Phase.STARTUP ? 0 : MIN_ROUND_DATAGRAMS / 2 * serializationNs();
        return endsEarly || nowNs - sending.startNs >= Math.max(MIN_ROUND_NS, minNs);
    }

    /** Updates the estimates from a completed round. */
    private void updateModel(long nowNs, Round round) {
        if (round.all.acked == 0) {
            return;
        }
        double delivered = round.deliveredBytesPerSecond(lastCompletedAckNs);
        boolean paused = round.wasPaused(lastCompletedAckNs);
        lastCompletedAckNs = round.lastAckNs;
        double excessLoss = randomLoss.excessLossRate(round.all);
        boolean queued = round.maxRttNs > minRtt.valueNs() + queueThresholdNs(8);
        updateRandomLoss(round, delivered);
        double before = bandwidth.bytesPerSecond(randomLoss.rate());
        double sample = BandwidthFilter.compensateForLoss(delivered, round.all.lossRate(), randomLoss.rate());
        if (!round.appLimited || sample > before) {
            bandwidth.add(delivered, round.all.lossRate());
        }
        inflightLimit.onRound();
        if (round.phase == Phase.STARTUP) {
            startup.onRound(round, sample, excessLoss);
        } else {
            reactToRound(nowNs, round, sample / before, excessLoss, queued, paused);
        }
        bytesPerSecond = Math.max(bandwidth.bytesPerSecond(randomLoss.rate()), path.datagramBytes());
        fullQueueRttNs = minRtt.valueNs() + Math.max(queueThresholdNs(16), queue.fullQueueNs(minRtt.valueNs()));
    }

    /**
     * Compares a round with an earlier one. If the slower of the two also delivered less, it did not fill the path, so
     * its loss counts as random.
     */
    private void updateRandomLoss(Round round, double delivered) {
        Round before = lastCompleted;
        if (before != null && before.phase == Phase.STARTUP && round.phase == Phase.STARTUP) {
            if (delivered > PROBE_UP_GAIN * lastCompletedBytesPerSecond && !hasStandingQueue(before, 16)) {
                randomLoss.update(before.all);
            }
        } else if (round.gain < 1 && round.phase != Phase.DRAIN && !round.appLimited) {
            if (delivered > 0.9 * fullGainBytesPerSecond) {
                randomLoss.halve();
            } else {
                randomLoss.update(round.belowFullQueue);
            }
        }
        lastCompleted = round;
        lastCompletedBytesPerSecond = delivered;
        fullGainBytesPerSecond = round.gain < 1 ? fullGainBytesPerSecond : delivered;
    }

    private boolean hasStandingQueue(Round round, int rttDivisor) {
        return round.minRttNs > minRtt.valueNs() + queueThresholdNs(rttDivisor);
    }

    /**
     * Looks for a queue overflow, for more bandwidth and for less bandwidth in a round after startup.
     *
     * @param deliveryRatio the round's bandwidth sample, divided by the estimate before it
     * @param paused whether the round {@linkplain Round#wasPaused was paused}. One pause delays two rounds, which would
     *     otherwise look like less bandwidth
     */
    private void reactToRound(
            long nowNs, Round round, double deliveryRatio, double excessLoss, boolean queued, boolean paused) {
        boolean cruised = round.phase == Phase.CRUISE && !round.appLimited;
        queue.onRound(nowNs, round, cruised && deliveryRatio < 0.97 && hasStandingQueue(round, 16));
        if ((excessLoss > TOLERATED_EXCESS_LOSS && !queued) || queue.hasOverflowed(round)) {
            inflightLimit.onOverflow(nowNs, round, queue.isSharedWithLossBasedSender(nowNs) && deliveryRatio > 0.5);
        }
        if (round.phase == Phase.PROBE_UP
                && deliveryRatio > 1 + (round.gain - 1) / 2
                && excessLoss <= TOLERATED_EXCESS_LOSS) {
            nextProbeUpGain = Math.min(MAX_PROBE_UP_GAIN, 2 * round.gain - 1);
        }
        if (round.gain < 1 || round.appLimited) {
            return;
        }
        boolean lowDelivery =
                (deliveryRatio < 0.8 && queued && !paused) || (excessLoss > TOLERATED_EXCESS_LOSS && deliveryRatio < 1);
        lowDeliveryRounds = lowDelivery ? lowDeliveryRounds + 1 : 0;
        if (lowDeliveryRounds >= 2) {
            bandwidth.keepNewest(lowDeliveryRounds);
            lowDeliveryRounds = 0;
            bandwidthDropped = true;
        }
    }

    /** Ends the sending round, and chooses the phase and gain of the next. */
    private void startNextRound(long nowNs) {
        Phase next = nextPhase(nowNs);
        double gain = switch (next) {
            case STARTUP, CRUISE -> 1;
            case DRAIN, PROBE_RTT -> DRAIN_GAIN;
            case PROBE_DOWN -> PROBE_DOWN_GAIN;
            case PROBE_UP -> Math.max(PROBE_UP_GAIN, nextProbeUpGain);
        };
        if (next != sending.phase) {
            enter(nowNs, next);
        }
        roundsInPhase++;
        sending.endNs = nowNs;
        awaitingAcks = sending;
        sending = new Round(next, gain, nowNs);
        inflightLimitBytes = inflightLimit.bytes(nowNs, path.datagramBytes(), bdpBytes(), gain);
        sendingRoundHasAck = false;
    }

    private Phase nextPhase(long nowNs) {
        return switch (sending.phase) {
            case STARTUP -> startup.isOver() ? Phase.DRAIN : Phase.STARTUP;
            case DRAIN -> isDrained() || roundsInPhase >= MAX_DRAIN_ROUNDS ? Phase.CRUISE : Phase.DRAIN;
            case PROBE_UP -> Phase.PROBE_DOWN;
            case PROBE_DOWN -> phaseAfterProbeDown(nowNs);
            case PROBE_RTT -> {
                boolean measured = sending.startNs >= pathEmptiedNs || roundsInPhase >= MAX_DRAIN_ROUNDS;
                yield measured ? Phase.CRUISE : Phase.PROBE_RTT;
            }
            case CRUISE -> {
                if (minRtt.isStale(nowNs)) {
                    yield Phase.PROBE_RTT;
                }
                yield bandwidthDropped
                        ? Phase.PROBE_DOWN
                        : roundsInPhase >= cruiseRounds ? Phase.PROBE_UP : Phase.CRUISE;
            }
        };
    }

    private Phase phaseAfterProbeDown(long nowNs) {
        if (nextProbeUpGain > 0) {
            return Phase.PROBE_UP;
        }
        if (path.latestRttNs() > 2 * minRtt.valueNs() + HOST_DELAY_NS
                && minRtt.ageNs(nowNs) > SECOND
                && bandwidthDropped) {
            return Phase.PROBE_RTT; // the higher RTT may come from a longer route instead of a queue
        }
        return roundsInPhase < 2 && path.inFlightBytes() > 1.125 * bdpBytes() + datagrams(MIN_DATAGRAMS)
                ? Phase.PROBE_DOWN
                : Phase.CRUISE;
    }

    private void enter(long nowNs, Phase next) {
        roundsInPhase = 0;
        if (sending.phase == Phase.PROBE_RTT) {
            minRtt.endProbe(nowNs);
        }
        if (next == Phase.PROBE_RTT) {
            minRtt.beginProbe();
            pathEmptiedNs = Time.NEVER;
        } else if (next == Phase.PROBE_UP) {
            nextProbeUpGain = 0;
        } else if (next == Phase.CRUISE) {
            // Randomize, so that senders that share a queue do not probe together. The clock's low bits are random
            // enough.
            cruiseRounds = sending.phase == Phase.DRAIN ? 1 : 4 + Math.floorMod(Long.hashCode(nowNs / 1021), 4);
            bandwidthDropped = false;
        }
    }

    private boolean isDrained() {
        return path.inFlightBytes() <= bdpBytes() + datagrams(MIN_DATAGRAMS);
    }

    private double probeRttInFlightBytes() {
        return bdpBytes() * 0.6 + datagrams(MIN_DATAGRAMS);
    }

    private double bdpBytes() {
        return (double) Time.bytesIn(minRtt.valueNs(), bytesPerSecond);
    }

    /**
     * The extra delay that indicates a standing queue: min RTT / {@code rttDivisor}, and more on short or slow paths.
     */
    private long queueThresholdNs(int rttDivisor) {
        return Math.max(MILLISECOND / 2, minRtt.valueNs() / rttDivisor) + serializationNs();
    }

    /** The transmission time of two datagrams, which is the pacer's smallest burst. */
    private long serializationNs() {
        return sending.phase == Phase.STARTUP ? 0 : Time.toSend(datagrams(2), bytesPerSecond);
    }

    private long datagrams(int count) {
        return (long) count * path.datagramBytes();
    }

    /** Registers this controller as {@code bbr}. */
    public static final class Provider implements CongestionProvider {
        @Override
        public String name() {
            return "bbr";
        }

        @Override
        public CongestionController create(PathView path, long bitsPerSecond) {
            return new Bbr(path);
        }
    }
}
