package dev.flowgate.transport.internal.link;

/** Whether a link's packets reach its peer, and its acknowledgements come back. */
public enum LinkHealth {
    /** Its packets are acknowledged. */
    WORKING,
    /** Nothing was acknowledged for several probe timeouts. The dialler looks for another path. */
    SILENT,
    /** It has been silent for seconds. It keeps its flows and takes no new ones. */
    SUSPENDED,
    CLOSED
}
