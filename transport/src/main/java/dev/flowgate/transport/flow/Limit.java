package dev.flowgate.transport.flow;

/** What limits the rate of one direction of a flow, at one moment. */
public enum Limit {
    /** Bytes are waiting for the link, or for a retransmission. */
    NETWORK,
    /** The reader has not read what has arrived, or has granted no more credit. */
    RECEIVER,
    /** The writer has nothing more to send. */
    SENDER,
    /** The direction is over. */
    ENDED
}
