package dev.flowgate.transport.internal.flows;

/** What flows need to know of their link's path. */
public interface PathConditions {
    long rttNs();

    /** The share of recent packets that were lost. */
    double lossRate();

    /** The rate at which the link may send. */
    long bytesPerSecond();
}
