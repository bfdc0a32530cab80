package dev.flowgate.gateway.connections;

/**
 * The latest failure of one kind in a mapping.
 *
 * @param atNs when it happened, as a value of {@link System#nanoTime}
 */
public record RecentFailure(FailureReason reason, String detail, long atNs) {
    /** The text of its log line. */
    @Override
    public String toString() {
        return reason.label() + ": " + detail;
    }
}
