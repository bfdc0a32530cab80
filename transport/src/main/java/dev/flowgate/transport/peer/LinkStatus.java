package dev.flowgate.transport.peer;

import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/**
 * A snapshot of one link, at most a second old. Rates, windows and losses are those of the direction in which this
 * endpoint sends. If the link has several paths, its traffic is their sum, its window and rate are the sums of those in
 * use, and the other figures are those of the best path.
 *
 * @param address where the link's packets go
 * @param overTcp whether they travel in a TCP connection
 * @param suspended whether the link is waiting for a path
 * @param draining whether it takes no new flows, because one side is shutting down
 * @param services what the peer offers to this endpoint. The names are the peer's text.
 * @param flows how many flows are open
 * @param rtt the smoothed round-trip time
 * @param loss the share of recent packets that were lost, from 0 to 1
 * @param windowBytes the congestion window
 * @param pacingBytesPerSecond the pacing rate
 * @param datagramBytes the largest UDP payload that the path is known to carry
 * @param keepAlive how long the link may be quiet before a ping, given both sides' settings. Zero means unknown.
 * @param proxied whether {@code address} is an HTTP proxy
 * @param multipath whether the peer's release can use several paths at once
 * @param paths one for each pair of uplinks, by id
 */
public record LinkStatus(
        InetSocketAddress address,
        boolean overTcp,
        boolean suspended,
        boolean draining,
        Set<String> services,
        int flows,
        Duration rtt,
        double loss,
        long windowBytes,
        long pacingBytesPerSecond,
        int datagramBytes,
        Traffic traffic,
        Duration keepAlive,
        boolean proxied,
        boolean multipath,
        List<PathStatus> paths) {
    public LinkStatus {
        paths = List.copyOf(paths);
        services = Set.copyOf(services);
    }

    /** A snapshot whose keep-alive and paths are unknown. */
    @SuppressWarnings("checkstyle:ParameterNumber") // It is the constructor of release 0.1.0.
    public LinkStatus(
            InetSocketAddress address,
            boolean overTcp,
            boolean suspended,
            boolean draining,
            Set<String> services,
            int flows,
            Duration rtt,
            double loss,
            long windowBytes,
            long pacingBytesPerSecond,
            int datagramBytes,
            Traffic traffic) {
        this(
                address,
                overTcp,
                suspended,
                draining,
                services,
                flows,
                rtt,
                loss,
                windowBytes,
                pacingBytesPerSecond,
                datagramBytes,
                traffic,
                Duration.ZERO,
                false,
                false,
                List.of());
    }
}
