package dev.flowgate.transport.internal.congestion.bbr;

/** What the controller is doing in a round. */
enum Phase {
    /** Doubles the window each round trip until the path is full. */
    STARTUP,
    /** Sends at half the rate until the queue that it made is gone. */
    DRAIN,
    /** Sends at the path's rate. */
    CRUISE,
    /** Sends faster, to see whether the path has more. */
    UP,
    /** Sends slower, which takes back the queue that going up made, and shows the loss that is not of its making. */
    DOWN,
    /** Empties the path, because the round-trip time has not been near its minimum for a long time. */
    PROBE_RTT
}
