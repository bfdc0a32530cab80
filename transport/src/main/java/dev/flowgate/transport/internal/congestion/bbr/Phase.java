package dev.flowgate.transport.internal.congestion.bbr;

/** What the controller is doing in a round. */
enum Phase {
    /** Doubles the window each round trip until the path is full. */
    STARTUP,
    /** Sends at half the estimated bandwidth until the queue that it built has drained. */
    DRAIN,
    /** Sends at the estimated bandwidth. */
    CRUISE,
    /** Sends faster, to probe for more bandwidth. */
    PROBE_UP,
    /**
     * Sends slower, to drain the queue that the probe built and to measure the loss that this sender does not cause.
     */
    PROBE_DOWN,
    /** Drains the path to measure the minimum RTT again, because no sample has been near it for a long time. */
    PROBE_RTT
}
