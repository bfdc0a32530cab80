package dev.flowgate.transport.congestion;

/** Makes congestion controllers of one kind. Providers are found through {@link java.util.ServiceLoader}. */
public interface CongestionProvider {
    /** The name by which the controller is chosen, in lower case. */
    String name();

    /** Whether the user must set a rate. */
    default boolean needsRate() {
        return false;
    }

    /**
     * Makes the controller for one path.
     *
     * @param bitsPerSecond the user's rate if {@link #needsRate}, else 0
     */
    CongestionController create(PathView path, long bitsPerSecond);
}
