package dev.flowgate.transport.internal.link;

/** How well a link hears from its peer. */
public enum LinkHealth {
    /** Its packets are acknowledged. */
    WORKING,
    /** Nothing was acknowledged for several probe timeouts. The dialler looks for another path. */
    SILENT,
    /** It has been silent for seconds. It keeps its flows and takes no new ones. */
    SUSPENDED,
    CLOSED
}
