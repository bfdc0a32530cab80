package dev.flowgate.gateway.targets;

import static java.util.concurrent.TimeUnit.SECONDS;

/**
 * Whether a UDP address leaves its conversations unanswered. That is no failure, since some protocols never answer, but
 * another address of the same name that does answer is the better choice. Safe on any loop.
 */
final class UdpResponsiveness {
    private static final long ANSWER_TIMEOUT_NS = SECONDS.toNanos(1);
    private static final long TRIAL_INTERVAL_NS = SECONDS.toNanos(10);

    private boolean waiting;
    private boolean refused;
    private long waitingSinceNs;
    private long lastOpenedNs;

    synchronized void onConversationOpened(long nowNs) {
        if (!waiting) {
            waiting = true;
            waitingSinceNs = nowNs;
        }
        refused = false;
        lastOpenedNs = nowNs;
    }

    synchronized void onAnswered() {
        waiting = false;
        refused = false;
    }

    synchronized void onRefused() {
        refused = true;
    }

    /** Whether it has neither refused a conversation nor left one unanswered, since it last answered. */
    synchronized boolean isResponsive(long nowNs) {
        return !refused && !isSilent(nowNs);
    }

    synchronized boolean isSilent(long nowNs) {
        return waiting && !refused && nowNs - waitingSinceNs >= ANSWER_TIMEOUT_NS;
    }

    /** Whether it is silent, and not yet due for another conversation as a trial. */
    synchronized boolean isAvoided(long nowNs) {
        return isSilent(nowNs) && nowNs - lastOpenedNs < TRIAL_INTERVAL_NS;
    }
}
