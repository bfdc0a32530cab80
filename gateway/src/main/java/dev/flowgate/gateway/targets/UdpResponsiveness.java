package dev.flowgate.gateway.targets;

import static java.util.concurrent.TimeUnit.SECONDS;

/**
 * Tracks whether a UDP address answers its conversations. Silence is not a failure, since some protocols never answer,
 * but another address of the same name that does answer is preferred. Thread-safe.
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

    /** Whether the address has neither refused nor ignored a conversation since its last answer. */
    synchronized boolean isResponsive(long nowNs) {
        return !refused && !isSilent(nowNs);
    }

    synchronized boolean isSilent(long nowNs) {
        return waiting && !refused && nowNs - waitingSinceNs >= ANSWER_TIMEOUT_NS;
    }

    /** Whether the address is silent, and not yet due to be retried with another conversation. */
    synchronized boolean isAvoided(long nowNs) {
        return isSilent(nowNs) && nowNs - lastOpenedNs < TRIAL_INTERVAL_NS;
    }
}
