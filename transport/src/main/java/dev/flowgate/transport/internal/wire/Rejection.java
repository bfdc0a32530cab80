package dev.flowgate.transport.internal.wire;

/** Why a datagram was dropped before it could have any effect. */
public enum Rejection {
    /** It has no known type, or not the size of its type. */
    MALFORMED,
    /** It names a link that does not exist here. */
    UNKNOWN_LINK,
    /** It fails authentication. */
    FORGED,
    /** Its packet number was seen before, or is too old to tell. */
    REPLAYED,
    /** It is from a key that no peer has, on a kind of path that its peer may not use, or for one link too many. */
    REFUSED,
    /** There was no capacity to look at it. */
    OVERLOAD
}
