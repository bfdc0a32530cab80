package dev.flowgate.transport.peer;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Set;

/**
 * A snapshot of one link, at most a second old. Rates, windows and losses are those of the direction in which this
 * endpoint sends.
 *
 * @param address where the link's packets go
 * @param overTcp whether they travel in a TCP connection
 * @param suspended whether the link is waiting for a path
 * @param services what the peer offers to this endpoint. The names are the peer's text.
 * @param flows how many flows are open
 * @param rtt the smoothed round-trip time
 * @param windowBytes the congestion window
 * @param pacingBytesPerSecond the pacing rate
 * @param datagramBytes the largest UDP payload that the path is known to carry
 */
public record LinkStatus(
        InetSocketAddress address,
        boolean overTcp,
        boolean suspended,
        Set<String> services,
        int flows,
        Duration rtt,
        long windowBytes,
        long pacingBytesPerSecond,
        int datagramBytes,
        long packetsSent,
        long packetsLost) {
    public LinkStatus {
        services = Set.copyOf(services);
    }
}
