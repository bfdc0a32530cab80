package dev.flowgate.transport.peer;

/**
 * A snapshot of one uplink. The bytes are those on the wire for all peers, since an uplink of this name was configured.
 */
public record UplinkStatus(Uplink uplink, State state, long bytesSent, long bytesReceived) {
    /** Whether an uplink can be used. */
    public enum State {
        /** A path on it works, and may carry data. */
        UP,
        /** Its paths work, but nothing needs them, because they are on a backup. */
        STANDBY,
        /** It has paths, and none gets an answer. */
        DOWN,
        /** The host lacks its interface or address, or the interface is down or has no address. */
        ABSENT,
        /** No link has a path on it, so nothing shows whether it works. */
        UNKNOWN
    }
}
