package dev.flowgate.transport.internal.path;

/**
 * The measurements of a link's paths that its flows use to size windows and queues, and to time redundant copies.
 */
public interface PathConditions {
    long rttNs();

    /** The share of recent packets that were lost. */
    double lossRate();

    /** The pacing rate. */
    long bytesPerSecond();
}
