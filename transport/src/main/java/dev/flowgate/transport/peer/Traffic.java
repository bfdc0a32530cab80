package dev.flowgate.transport.peer;

/**
 * Traffic on the wire, including headers, acknowledgements and retransmissions.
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
