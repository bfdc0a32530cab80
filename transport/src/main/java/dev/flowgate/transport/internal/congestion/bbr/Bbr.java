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
 * A controller in the manner of BBR: it paces at the rate that the path has shown, and goes up and down around it to
 * find more and to keep the queue short. It works in {@linkplain Round rounds}; while one is being sent, the one before
 * is being acknowledged.
 *
 * <p>It differs from BBR in how it treats loss. {@linkplain RandomLossEstimator Random loss} is measured and made up for. Loss
 * beyond that is congestion: it lowers the rate, and with a queue it also sets a {@link InflightLimit} on the window.
 */
public final class Bbr implements CongestionController {
    private static final int MIN_DATAGRAMS = 4;
    private static final double STARTUP_GAIN = 1.25;

    /** A burst that fits in the window leaves in a quarter of a round trip, as long as the path's rate is unknown. */
    private static final double BURST_GAIN = 4;

    private static final double UP_GAIN = 1.25;
    private static final double MAX_UP_GAIN = 2;
    private static final double DOWN_GAIN = 0.75;
    private static final double DRAIN_GAIN = 0.5;

    /** Shorter rounds would measure the scheduling of threads, not the path. */
    private static final long MIN_ROUND_NS = 10 * MILLISECOND;

    private static final int MIN_ROUND_DATAGRAMS = 8;

    /** What the window allows, beyond the path's own delay, for late acknowledgements and late threads. */
    private static final long HOST_DELAY_NS = 4 * MILLISECOND;

    private static final int MAX_DRAIN_ROUNDS = 4;
    private static final double TOLERATED_EXCESS_LOSS = 0.03;

    private final PathView path;
    private final BandwidthFilter bandwidth = new BandwidthFilter();
    private final RandomLossEstimator randomLoss = new RandomLossEstimator();
    private final MinRttFilter minRtt = new MinRttFilter();
    private final InflightLimit ceiling = new InflightLimit();
    private final QueueEstimator bottleneck = new QueueEstimator();

    private Round sending = new Round(Phase.STARTUP, 1, 0);
    /** The round before, until all of it is settled. */
    private @Nullable Round settling;

    private @Nullable Round settled;
    private double settledBytesPerSecond;
    private double fullBytesPerSecond;
    private long settledLastAckNs;
    private boolean sendingIsAcked;
    private boolean appLimited = true;
    private double bytesPerSecond;
    private double ceilingBytes = Double.POSITIVE_INFINITY;
    private Startup startup;
    private int roundsInPhase;
    private int cruiseRounds;
    private int shortRounds;
    private double nextUpGain;
    private boolean hasShrunk;
    private long fullQueueRttNs = Long.MAX_VALUE;
    private long emptiedNs = Time.NEVER;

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
        return (long) Math.min(modelBytes, ceilingBytes) + datagrams(MIN_DATAGRAMS);
    }

    @Override
    public long pacingBytesPerSecond() {
        if (isGrowing()) {
            long rttNs = minRtt.isKnown() ? minRtt.valueNs() : path.smoothedRttNs();
            return (long) ((appLimited ? BURST_GAIN : STARTUP_GAIN)
                    * (double) startup.windowBytes()
                    * SECOND
                    / (double) rttNs);
        }
        // A sender that pauses shows nothing by going up and down, but its bursts can.
        double gain = appLimited && sending.phase == Phase.CRUISE ? UP_GAIN : sending.gain;
        return (long) (gain * bytesPerSecond);
    }

    @Override
    public void onAcked(long nowNs, PacketView packet) {
        roundOf(packet).onAcked(nowNs, packet, path.latestRttNs(), isQueueFull());
        sendingIsAcked |= packet.sentNs() >= sending.startNs;
        appLimited = packet.isAppLimited();
        if (appLimited && packet.inFlightBytes() == packet.bytes()) {
            minRtt.onLoneSample(nowNs, path.latestRttNs());
        }
        if (isGrowing() && (!appLimited || 2 * packet.inFlightBytes() > startup.windowBytes())) {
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
        if (settling != null && sendingIsAcked) {
            learn(nowNs, settling);
            settling = null;
        }
        if (sending.phase == Phase.STARTUP) {
            long queuedRttNs = minRtt.valueNs() + queueNs(appLimited ? 1 : 4) + HOST_DELAY_NS;
            // A trickle builds no queue. The delay that it meets is another's, and its rate is no measure of the path.
            boolean trickles = appLimited && path.inFlightBytes() < datagrams(Startup.INITIAL_DATAGRAMS / 2);
            startup.onFeedback(path.latestRttNs() > queuedRttNs && !trickles, sending);
        }
        if (sending.phase == Phase.PROBE_RTT && emptiedNs == Time.NEVER && path.inFlightBytes() <= emptyBytes()) {
            emptiedNs = nowNs;
        }
        if (settling == null && sendingIsAcked && isRoundOver(nowNs)) {
            advance(nowNs);
        }
    }

    /** Starts over, from a part of the old window: the path is likely the same, but may not be. */
    @Override
    public void onPersistentCongestion(long nowNs) {
        startup = new Startup(Math.max(datagrams(MIN_DATAGRAMS), windowBytes() / 4));
        bandwidth.clear();
        ceiling.lift();
        bytesPerSecond = 0;
        settledLastAckNs = nowNs;
        settling = null;
        sendingIsAcked = false;
        sending = new Round(Phase.STARTUP, 1, nowNs);
    }

    private boolean isGrowing() {
        return sending.phase == Phase.STARTUP && !startup.isOver();
    }

    /** A loss is revealed by the packets right behind it, so their delay tells how it found the queue. */
    private boolean isQueueFull() {
        return path.latestRttNs() > fullQueueRttNs;
    }

    private Round roundOf(PacketView packet) {
        return settling != null && packet.sentNs() < sending.startNs ? settling : sending;
    }

    private boolean isRoundOver(long nowNs) {
        boolean cutShort =
                sending.phase == Phase.STARTUP ? startup.isOver() : sending.phase == Phase.DRAIN && isDrained();
        long minNs = sending.phase == Phase.STARTUP ? 0 : MIN_ROUND_DATAGRAMS / 2 * serializationNs();
        return cutShort || nowNs - sending.startNs >= Math.max(MIN_ROUND_NS, minNs);
    }

    /** Updates the model from a round that is settled. */
    private void learn(long nowNs, Round round) {
        if (round.all.acked == 0) {
            return;
        }
        double delivered = round.deliveredBytesPerSecond(settledLastAckNs);
        settledLastAckNs = round.lastAckNs;
        double excessLoss = randomLoss.excess(round.all);
        boolean queued = round.maxRttNs > minRtt.valueNs() + queueNs(8);
        learnLoss(round, delivered);
        double before = bandwidth.bytesPerSecond(randomLoss.share());
        double sample = BandwidthFilter.of(delivered, round.all.lossShare(), randomLoss.share());
        if (!round.appLimited || sample > before) {
            bandwidth.add(delivered, round.all.lossShare());
        }
        ceiling.onRound();
        if (round.phase == Phase.STARTUP) {
            startup.onRound(round, sample, excessLoss);
        } else {
            judge(nowNs, round, sample / before, excessLoss, queued);
        }
        bytesPerSecond = Math.max(bandwidth.bytesPerSecond(randomLoss.share()), path.datagramBytes());
        fullQueueRttNs = minRtt.valueNs() + Math.max(queueNs(16), bottleneck.fullQueueNs(minRtt.valueNs()));
    }

    /** Sets a round against the one before. If one was slower and delivered less, the path was not full then. */
    private void learnLoss(Round round, double delivered) {
        Round before = settled;
        if (before != null && before.phase == Phase.STARTUP && round.phase == Phase.STARTUP) {
            if (delivered > UP_GAIN * settledBytesPerSecond && !hasStandingQueue(before, 16)) {
                randomLoss.learn(before.all);
            }
        } else if (round.gain < 1 && round.phase != Phase.DRAIN && !round.appLimited) {
            if (delivered > 0.9 * fullBytesPerSecond) {
                randomLoss.doubt();
            } else {
                randomLoss.learn(round.withRoom);
            }
        }
        settled = round;
        settledBytesPerSecond = delivered;
        fullBytesPerSecond = round.gain < 1 ? fullBytesPerSecond : delivered;
    }

    private boolean hasStandingQueue(Round round, int part) {
        return round.minRttNs > minRtt.valueNs() + queueNs(part);
    }

    /** @param yield the round's rate as a share of the estimate before it */
    private void judge(long nowNs, Round round, double yield, double excessLoss, boolean queued) {
        boolean cruised = round.phase == Phase.CRUISE && !round.appLimited;
        bottleneck.onRound(nowNs, round, cruised && yield < 0.97 && hasStandingQueue(round, 16));
        if ((excessLoss > TOLERATED_EXCESS_LOSS && !queued) || bottleneck.hasOverflowed(round)) {
            ceiling.onOverflow(nowNs, round, bottleneck.isSharedWithLossBasedSender(nowNs) && yield > 0.5);
        }
        if (round.phase == Phase.UP && yield > 1 + (round.gain - 1) / 2 && excessLoss <= TOLERATED_EXCESS_LOSS) {
            nextUpGain = Math.min(MAX_UP_GAIN, 2 * round.gain - 1);
        }
        if (round.gain < 1 || round.appLimited) {
            return;
        }
        boolean fellShort = (yield < 0.8 && queued) || (excessLoss > TOLERATED_EXCESS_LOSS && yield < 1);
        shortRounds = fellShort ? shortRounds + 1 : 0;
        if (shortRounds >= 2) {
            bandwidth.keepNewest(shortRounds);
            shortRounds = 0;
            hasShrunk = true;
        }
    }

    /** Chooses the next round. */
    private void advance(long nowNs) {
        Phase next = nextPhase(nowNs);
        double gain = switch (next) {
            case STARTUP, CRUISE -> 1;
            case DRAIN, PROBE_RTT -> DRAIN_GAIN;
            case DOWN -> DOWN_GAIN;
            case UP -> Math.max(UP_GAIN, nextUpGain);
        };
        if (next != sending.phase) {
            enter(nowNs, next);
        }
        roundsInPhase++;
        sending.endNs = nowNs;
        settling = sending;
        sending = new Round(next, gain, nowNs);
        ceilingBytes = ceiling.bytes(nowNs, path.datagramBytes(), bdpBytes(), gain);
        sendingIsAcked = false;
    }

    private Phase nextPhase(long nowNs) {
        return switch (sending.phase) {
            case STARTUP -> startup.isOver() ? Phase.DRAIN : Phase.STARTUP;
            case DRAIN -> isDrained() || roundsInPhase >= MAX_DRAIN_ROUNDS ? Phase.CRUISE : Phase.DRAIN;
            case UP -> Phase.DOWN;
            case DOWN -> afterDown(nowNs);
            case PROBE_RTT -> {
                boolean measured = sending.startNs >= emptiedNs || roundsInPhase >= MAX_DRAIN_ROUNDS;
                yield measured ? Phase.CRUISE : Phase.PROBE_RTT;
            }
            case CRUISE -> {
                if (minRtt.isStale(nowNs)) {
                    yield Phase.PROBE_RTT;
                }
                yield hasShrunk ? Phase.DOWN : roundsInPhase >= cruiseRounds ? Phase.UP : Phase.CRUISE;
            }
        };
    }

    private Phase afterDown(long nowNs) {
        if (nextUpGain > 0) {
            return Phase.UP;
        }
        if (path.latestRttNs() > 2 * minRtt.valueNs() + HOST_DELAY_NS && minRtt.ageNs(nowNs) > SECOND && hasShrunk) {
            return Phase.PROBE_RTT; // the path may have become longer, not fuller
        }
        return roundsInPhase < 2 && path.inFlightBytes() > 1.125 * bdpBytes() + datagrams(MIN_DATAGRAMS)
                ? Phase.DOWN
                : Phase.CRUISE;
    }

    private void enter(long nowNs, Phase next) {
        roundsInPhase = 0;
        if (sending.phase == Phase.PROBE_RTT) {
            minRtt.endProbe(nowNs);
        }
        if (next == Phase.PROBE_RTT) {
            minRtt.beginProbe();
            emptiedNs = Time.NEVER;
        } else if (next == Phase.UP) {
            nextUpGain = 0;
        } else if (next == Phase.CRUISE) {
            // Senders that share a queue must not go up in step. The clock's low bits are random enough for that.
            cruiseRounds = sending.phase == Phase.DRAIN ? 1 : 4 + Math.floorMod(Long.hashCode(nowNs / 1021), 4);
            hasShrunk = false;
        }
    }

    private boolean isDrained() {
        return path.inFlightBytes() <= bdpBytes() + datagrams(MIN_DATAGRAMS);
    }

    private double emptyBytes() {
        return bdpBytes() * 0.6 + datagrams(MIN_DATAGRAMS);
    }

    private double bdpBytes() {
        return (double) Time.bytesIn(minRtt.valueNs(), bytesPerSecond);
    }

    /** The delay from which a queue is taken to stand: that part of the round trip, and more on short or thin paths. */
    private long queueNs(int part) {
        return Math.max(MILLISECOND / 2, minRtt.valueNs() / part) + serializationNs();
    }

    /** How long the path takes for two datagrams, which is the least that the pacer sends together. */
    private long serializationNs() {
        return sending.phase == Phase.STARTUP ? 0 : Time.toSend(datagrams(2), bytesPerSecond);
    }

    private long datagrams(int count) {
        return (long) count * path.datagramBytes();
    }

    /** Offers this controller as {@code bbr}. */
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
