package dev.flowgate.transport.peer;

/**
 * What has passed on the wire, with headers, acknowledgements and repairs.
 *
 * @param packetsLost the sent packets that were given up as lost, and whose contents were sent again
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
