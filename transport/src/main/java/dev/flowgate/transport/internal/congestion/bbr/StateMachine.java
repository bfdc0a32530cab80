package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

/**
 * Chooses the state and the pacing gain of each round (§5.3). ProbeBW has the short cycle of BBR's first version: a round
 * up, a round down, and four to six round trips of cruising. It probes again at once if a probe has found more.
 */
final class StateMachine {
    /** Shorter rounds would measure the scheduling of threads and the slots of a radio, not the path. */
    static final long MIN_ROUND_NS = 20 * MILLISECOND;

    static final double UP_GAIN = 1.25;

    /** On a link that is full already, or after a probe that caused loss, as at a policer or a shallow queue. */
    private static final double GENTLE_UP_GAIN = 1.125;

    /** On a link whose capacity swings, where there is often much more to find. */
    private static final double SWINGING_UP_GAIN = 1.5;

    private static final double MAX_UP_GAIN = 2;

    /** Takes back in one round what a probe has added in one. */
    private static final double DOWN_GAIN = 0.75;

    // §5.3.2
    private static final double DRAIN_GAIN = 0.5;
    private static final int MAX_DRAIN_ROUNDS = 3;

    private static final int MAX_DOWN_ROUNDS = 2;
    private static final int MIN_CRUISE_ROUND_TRIPS = 4;
    private static final int CRUISE_CHOICES = 3;

    /** A queue that outlasts a whole cycle is not this sender's, or is in truth a longer route. */
    private static final int MAX_QUEUED_ROUNDS = 8;

    /** ProbeRTT is not repeated sooner than this for such a queue. */
    private static final long MIN_PROBE_RTT_INTERVAL_NS = SECOND / 2;

    private static final long MAX_PROBE_RTT_INTERVAL_NS = 2 * SECOND;

    /** The loss rate that decides whether to measure random loss is averaged over about a cycle. */
    private static final int LOSS_AVERAGE_ROUNDS = 8;

    private final Startup startup;
    private final DelayEstimator delay;
    private final BandwidthModel bandwidth;
    private State state = State.STARTUP;
    private int roundsInState;
    private long cruiseEndNs;
    private int queuedRounds;
    private long probeRttIntervalNs = MIN_PROBE_RTT_INTERVAL_NS;
    private double upGain = UP_GAIN;
    private boolean probeFoundMore;
    private boolean cycleHadExcessLoss;
    private double lossRate;

    StateMachine(Startup startup, DelayEstimator delay, BandwidthModel bandwidth) {
        this.startup = startup;
        this.delay = delay;
        this.bandwidth = bandwidth;
    }

    /** Takes a complete round. By then the round after it has been sent. */
    void onRound(Round round) {
        lossRate += (round.packets.lossRate() - lossRate) / LOSS_AVERAGE_ROUNDS;
        boolean queued = round.alwaysQueued && !round.appLimited && round.state != State.PROBE_RTT;
        queuedRounds = queued ? queuedRounds + 1 : 0;
        cycleHadExcessLoss |= round.hasExcessLoss && round.state != State.STARTUP;
        if (round.state == State.STARTUP) {
            startup.onRound(round);
        } else if (round.state == State.PROBE_BW_UP) {
            // A probe has found more if it got at least half of what a usual one asks for.
            double wantedGain = 1 + (Math.min(round.pacingGain, UP_GAIN) - 1) / 2;
            probeFoundMore =
                    !round.hasExcessLoss && round.bandwidthBytesPerSecond > wantedGain * round.baseBytesPerSecond;
            if (probeFoundMore && !round.endedQueued()) {
                upGain = Math.min(MAX_UP_GAIN, 2 * round.pacingGain - 1); // §5.3.3.5
            } else {
                upGain = round.hasExcessLoss ? GENTLE_UP_GAIN : UP_GAIN;
            }
        }
    }

    /** A ProbeRTT that found much the same round trip was not needed, so the next one waits twice as long. */
    void onProbeRttResult(boolean longer) {
        probeRttIntervalNs =
                longer ? MIN_PROBE_RTT_INTERVAL_NS : Math.min(MAX_PROBE_RTT_INTERVAL_NS, 2 * probeRttIntervalNs);
    }

    /**
     * @param drained whether no more is in flight than the empty path holds
     * @param full whether the link is known to be full, so that a probe would mostly add delay
     */
    Round nextRound(long nowNs, boolean drained, boolean full) {
        State next = nextState(nowNs, drained);
        if (next != state) {
            enter(nowNs, next);
        }
        double gain = switch (state) {
            case STARTUP, PROBE_BW_CRUISE, PROBE_RTT -> 1;
            case DRAIN -> DRAIN_GAIN;
            case PROBE_BW_DOWN -> DOWN_GAIN;
            case PROBE_BW_UP ->
                expectsMore(nowNs)
                        ? Math.max(SWINGING_UP_GAIN, upGain)
                        : full && !probeFoundMore ? GENTLE_UP_GAIN : upGain;
        };
        Round round = new Round(state, gain, nowNs, bandwidth.maxBytesPerSecond());
        round.measuresLoss =
                state == State.PROBE_BW_DOWN && roundsInState == 0 && lossRate > RandomLossEstimator.LOSS_THRESHOLD / 2;
        round.followsCut = state == State.PROBE_BW_CRUISE && bandwidth.wasJustCut();
        roundsInState++;
        return round;
    }

    private State nextState(long nowNs, boolean drained) {
        if (!startup.isOver()) {
            return State.STARTUP;
        }
        if (state != State.STARTUP && state != State.PROBE_RTT && needsProbeRtt(nowNs)) {
            return State.PROBE_RTT;
        }
        return switch (state) {
            case STARTUP -> State.DRAIN;
            case DRAIN -> drained || roundsInState >= MAX_DRAIN_ROUNDS ? State.PROBE_BW_CRUISE : State.DRAIN;
            case PROBE_BW_UP -> probeFoundMore && !delay.hasStandingQueue() ? State.PROBE_BW_UP : State.PROBE_BW_DOWN;
            case PROBE_BW_DOWN -> {
                boolean queueIsLeft = delay.hasStandingQueue() && !drained && roundsInState < MAX_DOWN_ROUNDS;
                yield probeFoundMore ? State.PROBE_BW_UP : queueIsLeft ? State.PROBE_BW_DOWN : State.PROBE_BW_CRUISE;
            }
            case PROBE_BW_CRUISE ->
                nowNs >= cruiseEndNs || expectsMore(nowNs) ? State.PROBE_BW_UP : State.PROBE_BW_CRUISE;
            case PROBE_RTT -> State.PROBE_BW_CRUISE;
        };
    }

    private void enter(long nowNs, State next) {
        if (next == State.PROBE_BW_DOWN) {
            probeFoundMore = false;
        } else if (next == State.PROBE_BW_CRUISE) {
            // Senders that share a queue should not probe together. The clock's low bits are random enough.
            int roundTrips = MIN_CRUISE_ROUND_TRIPS + Math.floorMod(Long.hashCode(nowNs / 1021), CRUISE_CHOICES);
            // Where probes cost packets, as at a policer, they come half as often (§5.3.3.8).
            roundTrips *= cycleHadExcessLoss && !bandwidth.hasJustDropped() ? 2 : 1;
            cycleHadExcessLoss = false;
            long roundNs = Math.max(MIN_ROUND_NS, delay.minRttNs());
            cruiseEndNs = state == State.DRAIN ? nowNs : nowNs + roundTrips * roundNs - roundNs / 2;
        }
        state = next;
        roundsInState = 0;
    }

    private boolean needsProbeRtt(long nowNs) {
        return delay.isExpired(nowNs) || (queuedRounds >= MAX_QUEUED_ROUNDS && delay.ageNs(nowNs) > probeRttIntervalNs);
    }

    /** Whether the capacity may just have risen, and a probe has cost nothing so far. */
    private boolean expectsMore(long nowNs) {
        return bandwidth.isSwinging(nowNs)
                && bandwidth.hasJustDropped()
                && !delay.hasStandingQueue()
                && upGain >= UP_GAIN;
    }
}
