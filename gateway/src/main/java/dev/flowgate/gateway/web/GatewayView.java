package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.gateway.proxy.FlowToTcp;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.gateway.proxy.TcpToFlow;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PeerStatus;
import io.netty.util.NetUtil;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The JSON of {@code /actuator/flowgate}. Scripts read it, so its names change only by addition. */
record GatewayView(
        String name,
        String publicKey,
        List<PeerView> peers,
        List<MappingView> mappings,
        Map<String, Long> rejectedPackets) {

    static GatewayView of(Gateway gateway) {
        return new GatewayView(
                gateway.configuration().name(),
                gateway.publicKey().toString(),
                gateway.peers().stream().map(PeerView::of).toList(),
                gateway.proxies().stream().map(MappingView::of).toList(),
                new TreeMap<>(gateway.rejectedPackets()));
    }

    record PeerView(String name, String state, List<LinkView> links) {
        static PeerView of(PeerStatus peer) {
            return new PeerView(
                    peer.name(),
                    peer.state().name().toLowerCase(Locale.ROOT),
                    peer.links().stream().map(LinkView::of).toList());
        }
    }

    record LinkView(
            String address,
            String path,
            boolean suspended,
            List<String> services,
            int flows,
            double rttMs,
            long windowBytes,
            long pacingBytesPerSecond,
            int datagramBytes,
            long packetsSent,
            long packetsLost) {
        static LinkView of(LinkStatus link) {
            return new LinkView(
                    NetUtil.toSocketAddressString(link.address()),
                    link.overTcp() ? "tcp" : "udp",
                    link.suspended(),
                    link.services().stream().sorted().toList(),
                    link.flows(),
                    link.rtt().toNanos() / 1e6,
                    link.windowBytes(),
                    link.pacingBytesPerSecond(),
                    link.datagramBytes(),
                    link.traffic().packetsSent(),
                    link.traffic().packetsLost());
        }
    }

    sealed interface MappingView {
        static MappingView of(Proxy proxy) {
            return proxy instanceof TcpToFlow user ? UsedView.of(user) : OfferedView.of((FlowToTcp) proxy);
        }
    }

    @JsonInclude(JsonInclude.Include.NON_NULL)
    record UsedView(
            String type,
            String service,
            String listen,
            @Nullable String peer,
            int connections) implements MappingView {
        static UsedView of(TcpToFlow proxy) {
            var mapping = proxy.mapping();
            return new UsedView(
                    mapping.type(),
                    mapping.service(),
                    mapping.listen().toString(),
                    mapping.peer(),
                    proxy.connections());
        }
    }

    record OfferedView(
            String type, String service, List<String> allow, boolean offered, List<TargetView> targets, int connections)
            implements MappingView {
        static OfferedView of(FlowToTcp proxy) {
            var mapping = proxy.mapping();
            return new OfferedView(
                    mapping.type(),
                    mapping.service(),
                    mapping.allow().patterns(),
                    proxy.isOffered(),
                    proxy.targets().stream().map(TargetView::of).toList(),
                    proxy.connections());
        }
    }

    record TargetView(String address, String state, int connections) {
        static TargetView of(TargetStatus target) {
            return new TargetView(target.address().toString(), target.up() ? "up" : "down", target.connections());
        }
    }
}
