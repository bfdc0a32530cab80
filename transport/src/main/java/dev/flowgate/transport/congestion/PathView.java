package dev.flowgate.transport.congestion;

/** The current measurements of one path, for its {@link CongestionController}. */
public interface PathView {
    /** The size of a full datagram. It changes as path MTU discovery goes on. */
    int datagramBytes();

    /** Bytes sent and neither acknowledged nor lost. */
    long inFlightBytes();

    /** Bytes acknowledged so far. */
    long deliveredBytes();

    /** The newest round-trip sample, less the peer's ACK delay. */
    long latestRttNs();

    /** The smoothed round-trip time (RFC 9002 §5.3), above 0. */
    long smoothedRttNs();

    /**
     * The newest sample of the delay toward the peer. It includes the unknown offset between the two clocks, so only
     * differences between samples have a meaning. It is valid from the first {@link CongestionController#onAcked}.
     */
    long oneWayDelayNs();
}
