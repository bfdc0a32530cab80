package dev.flowgate.transport.internal.congestion.bbr;

/** The states of BBR (§5.1). ProbeBW_REFILL is missing: there is no short-term bound on the rate for it to lift. */
enum State {
    /** Doubles the rate each round until the path is full (§5.3.1). */
    STARTUP,
    /** Drains the queue that Startup has built (§5.3.2). */
    DRAIN,
    /** Sends slower, to drain the queue that a probe has built, and to measure random loss (§5.3.3.1). */
    PROBE_BW_DOWN,
    /** Sends at the estimated bandwidth (§5.3.3.2). */
    PROBE_BW_CRUISE,
    /** Sends faster, to find out whether there is more bandwidth (§5.3.3.4). */
    PROBE_BW_UP,
    /** Halves the data in flight, to measure the minimum round trip again (§5.3.4). */
    PROBE_RTT
}
