package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.peer.Peer;
import java.util.random.RandomGenerator;

/**
 * Decides when an address is dialled next. The first rounds follow each other closely, and repeat their hellos. Later
 * ones send a single hello, at intervals that double up to the limit of the peer's {@link Urgency}.
 *
 * <p>Intervals have jitter, so that the sites which lost one gateway at the same moment do not all dial it at the same moment.
 */
final class RedialSchedule {
    private static final int QUICK_ROUNDS = 5;
    private static final int QUICK_SPARE_ROUNDS = 2;
    private static final long MIN_PAUSE_NS = 200 * MILLISECOND;
    private static final long MIN_SLOW_INTERVAL_NS = 5 * SECOND;
    private static final long MIN_FORCED_INTERVAL_NS = SECOND;

    /** The pause after an answer from an instance that is draining or has a link already. It doubles every few times. */
    private static final long MIN_UNNEEDED_PAUSE_NS = 50 * MILLISECOND;

    private static final int UNNEEDED_ANSWERS_PER_DOUBLING = 4;
    private static final int QUICK_UNNEEDED_ANSWERS = 24;

    /** A link that ends sooner than this counts as a failure to connect. */
    private static final long SHORT_LINK_NS = 15 * SECOND;

    /** Counts stop here, which is past the longest interval. */
    private static final int MAX_SHIFT = 14;

    /** Jitter takes up to half off an interval, and up to this much. */
    private static final long MAX_JITTER_NS = SECOND;

    private enum Event {
        /** The next round is due at once. */
        START,
        ROUND,
        UNNEEDED_ANSWER,
        LINK_MADE,
        LINK_LOST
    }

    private final RandomGenerator random;
    private Event last = Event.START;
    private long lastNs = Time.LONG_AGO;
    private double jitter;
    private long roundNs;
    private boolean repeatedHellos;
    private boolean forced;
    private int unansweredRounds;
    private int unneededAnswers;
    private int shortLinks;

    RedialSchedule(RandomGenerator random) {
        this.random = random;
    }

    long nextRoundNs(Urgency urgency, Peer peer) {
        long maxNs = urgency.maxIntervalNs(peer);
        long intervalNs = switch (last) {
            case START, LINK_MADE -> 0;
            case ROUND -> afterUnansweredRoundNs(urgency, maxNs);
            case UNNEEDED_ANSWER ->
                backoffNs(MIN_UNNEEDED_PAUSE_NS, unneededAnswers / UNNEEDED_ANSWERS_PER_DOUBLING, maxNs);
            case LINK_LOST -> backoffNs(MIN_PAUSE_NS, Math.max(0, shortLinks - 1), maxNs);
        };
        return lastNs + (forced ? Math.min(intervalNs, MIN_FORCED_INTERVAL_NS) : intervalNs);
    }

    /** Whether the quick rounds are over. */
    boolean hasBackedOff() {
        return !forced && (unansweredRounds >= QUICK_ROUNDS || unneededAnswers >= QUICK_UNNEEDED_ANSWERS);
    }

    /** Whether the last round is still without an answer. */
    boolean isUnanswered() {
        return last == Event.ROUND;
    }

    /** Starts a round that takes that long, and returns whether it should repeat its hellos. */
    boolean startRound(long nowNs, long durationNs, Urgency urgency) {
        repeatedHellos = forced || urgency == Urgency.FLOWS_WAITING || unansweredRounds < quickRounds(urgency);
        forced = false;
        roundNs = durationNs;
        unansweredRounds = Math.min(MAX_SHIFT, unansweredRounds + 1);
        record(Event.ROUND, nowNs);
        return repeatedHellos;
    }

    void onUnneededAnswer(long nowNs) {
        unansweredRounds = 0;
        unneededAnswers = Math.min(UNNEEDED_ANSWERS_PER_DOUBLING * MAX_SHIFT, unneededAnswers + 1);
        record(Event.UNNEEDED_ANSWER, nowNs);
    }

    void onLinkMade(long nowNs) {
        reset();
        forced = false;
        record(Event.LINK_MADE, nowNs);
    }

    void onLinkLost(long nowNs, boolean afterBackoff) {
        shortLinks = nowNs - lastNs < SHORT_LINK_NS ? Math.min(MAX_SHIFT, shortLinks + 1) : 0;
        record(afterBackoff ? Event.LINK_LOST : Event.START, nowNs);
    }

    /** Goes back to quick rounds. */
    void reset() {
        unansweredRounds = 0;
        unneededAnswers = 0;
    }

    /** Makes one quick round due now, or a second after the last. The back-off goes on after it. */
    void force() {
        forced = true;
    }

    private long afterUnansweredRoundNs(Urgency urgency, long maxNs) {
        if (urgency == Urgency.FLOWS_WAITING) {
            return repeatedHellos ? roundNs + backoffNs(MIN_PAUSE_NS, 0, maxNs) : 0;
        }
        int slowRounds = unansweredRounds - quickRounds(urgency);
        return slowRounds > 0
                ? backoffNs(MIN_SLOW_INTERVAL_NS, slowRounds - 1, maxNs)
                : roundNs + backoffNs(MIN_PAUSE_NS, Math.max(0, unansweredRounds - 1), maxNs);
    }

    private static int quickRounds(Urgency urgency) {
        return urgency == Urgency.SPARE ? QUICK_SPARE_ROUNDS : QUICK_ROUNDS;
    }

    private long backoffNs(long minNs, int doublings, long maxNs) {
        long intervalNs = Math.min(maxNs, minNs << doublings);
        return intervalNs - (long) (jitter * (double) Math.min(intervalNs / 2, MAX_JITTER_NS));
    }

    private void record(Event event, long nowNs) {
        last = event;
        lastNs = nowNs;
        jitter = random.nextDouble();
    }
}
