package dev.flowgate.transport.peer;

/**
 * Traffic on the wire, on all paths, including IP and UDP headers, acknowledgements and retransmissions. TCP's headers
 * are estimated, and what the kernel sends by itself is not seen.
 *
 * @param packetsLost the sent packets that were declared lost
 */
public record Traffic(long bytesSent, long bytesReceived, long packetsSent, long packetsLost) {
    public static final Traffic NONE = new Traffic(0, 0, 0, 0);

    public Traffic plus(Traffic other) {
        return new Traffic(
                bytesSent + other.bytesSent,
                bytesReceived + other.bytesReceived,
                packetsSent + other.packetsSent,
                packetsLost + other.packetsLost);
    }
}
