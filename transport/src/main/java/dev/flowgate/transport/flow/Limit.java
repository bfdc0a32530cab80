package dev.flowgate.transport.flow;

/** What keeps one direction of a flow from going faster, at one moment. */
public enum Limit {
    /** Bytes wait for the link, or for the repair of a loss. */
    NETWORK,
    /** The reader has not taken what it was given, or has granted no more credit. */
    RECEIVER,
    /** The writer has nothing more. */
    SENDER,
    /** The direction is over. */
    ENDED
}
