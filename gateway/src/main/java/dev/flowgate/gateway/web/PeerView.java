package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.gateway.metrics.LazyIterables;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.Traffic;
import io.netty.util.NetUtil;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A peer in {@link GatewayView}. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record PeerView(
        String name,
        String state,
        @Nullable String reason,
        long bytesSent,
        long bytesReceived,
        long packetsSent,
        long packetsLost,
        Iterable<LinkView> links) {
    static PeerView of(PeerStatus peer) {
        Traffic traffic = peer.traffic();
        return new PeerView(
                peer.name(),
                peer.state().name().toLowerCase(Locale.ROOT),
                peer.reason(),
                traffic.bytesSent(),
                traffic.bytesReceived(),
                traffic.packetsSent(),
                traffic.packetsLost(),
                LazyIterables.map(peer.links(), LinkView::of));
    }

    record LinkView(
            String address,
            String path,
            boolean proxied,
            boolean suspended,
            boolean draining,
            List<String> services,
            int flows,
            double rttMs,
            double loss,
            long windowBytes,
            long pacingBytesPerSecond,
            int datagramBytes,
            long keepAliveMs,
            long bytesSent,
            long bytesReceived,
            long packetsSent,
            long packetsLost) {
        static LinkView of(LinkStatus link) {
            Traffic traffic = link.traffic();
            return new LinkView(
                    NetUtil.toSocketAddressString(link.address()),
                    link.overTcp() ? "tcp" : "udp",
                    link.proxied(),
                    link.suspended(),
                    link.draining(),
                    link.services().stream().sorted().toList(),
                    link.flows(),
                    link.rtt().toNanos() / 1e6,
                    link.loss(),
                    link.windowBytes(),
                    link.pacingBytesPerSecond(),
                    link.datagramBytes(),
                    link.keepAlive().toMillis(),
                    traffic.bytesSent(),
                    traffic.bytesReceived(),
                    traffic.packetsSent(),
                    traffic.packetsLost());
        }
    }
}
