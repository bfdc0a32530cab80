package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.gateway.proxy.Destinations;
import dev.flowgate.gateway.proxy.EgressProxy;
import dev.flowgate.gateway.proxy.MappingProxy;
import dev.flowgate.gateway.runtime.Availability;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.PeerList;
import dev.flowgate.mappings.model.Policy;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A mapping in {@link GatewayView}. Fields that do not apply to its type are left out.
 *
 * @param peer the first of {@code peers}
 * @param peers the entries of the {@code peer} key
 * @param providers the peers among those that offer the service on a link that takes flows, most preferred first
 * @param available whether a peer can take its connections. Left out while that is unknown.
 * @param unavailable why no peer can take them
 * @param recentFailures the keys of {@code failures} that have had a fault in the last minute
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
record MappingView(
        String type,
        String service,
        @Nullable String listen,
        @Nullable String peer,
        @Nullable List<String> peers,
        @Nullable List<String> providers,
        @Nullable Boolean available,
        @Nullable String unavailable,
        @Nullable List<String> allow,
        @Nullable Boolean offered,
        @Nullable List<TargetView> targets,
        int connections,
        long opens,
        @Nullable Long retries,
        long bytesSent,
        long bytesReceived,
        Map<String, Long> failures,
        List<String> recentFailures,
        @Nullable Long droppedDatagrams,
        @Nullable Long rateLimitBitsPerSecond,
        @Nullable String priority,
        @Nullable Integer weight,
        @Nullable List<String> uplinks,
        @Nullable Boolean redundant) {
    private static final int MAX_PROVIDERS = 64;

    static MappingView of(MappingProxy proxy, Gateway gateway) {
        Mapping mapping = proxy.mapping();
        Mapping.Ingress ingress = mapping instanceof Mapping.Ingress it ? it : null;
        EgressProxy egress = proxy instanceof EgressProxy it ? it : null;
        MappingConnections connections = proxy.connections();
        Policy.PriorityLevel priority = mapping.policy().priority();
        PeerList peers = ingress == null || ingress.peers().patterns().isEmpty() ? null : ingress.peers();
        Availability availability = ingress == null ? null : gateway.availabilityOf(ingress);
        return new MappingView(
                mapping.type(),
                mapping.service(),
                ingress == null ? null : ingress.listen().toString(),
                peers == null ? null : peers.patterns().get(0),
                peers == null ? null : peers.patterns(),
                ingress == null || (peers == null && gateway.configuration().network() == null)
                        ? null
                        : providersOf(ingress, gateway),
                availability == null ? null : availability.isAvailable(),
                availability == null ? null : availability.whyNot(),
                egress == null ? null : egress.mapping().allow().patterns(),
                egress == null ? null : egress.isOffered(),
                egress == null
                        ? null
                        : egress.targets().stream().map(TargetView::of).toList(),
                connections.count(),
                connections.opens(),
                ingress == null ? null : connections.retries(),
                connections.sent().bytes(),
                connections.received().bytes(),
                failuresOf(connections),
                connections.recentFaults().stream()
                        .map(fault -> fault.reason().key())
                        .toList(),
                connections.isUdp() ? connections.droppedDatagrams() : null,
                mapping.policy().bitsPerSecond(),
                priority == null ? null : priority.name().toLowerCase(Locale.ROOT),
                mapping.policy().weight(),
                mapping.policy().uplinks().isEmpty() ? null : mapping.policy().uplinks(),
                mapping.policy().redundant() ? true : null);
    }

    private static List<String> providersOf(Mapping.Ingress ingress, Gateway gateway) {
        return gateway.peersOffering(Destinations.of(ingress)).stream()
                .sorted(Comparator.comparingInt(ingress.peers()::rank))
                .limit(MAX_PROVIDERS)
                .toList();
    }

    private static Map<String, Long> failuresOf(MappingConnections connections) {
        Map<String, Long> failures = new LinkedHashMap<>();
        for (FailureReason failureReason : FailureReason.values()) {
            if (connections.failures(failureReason) > 0) {
                failures.put(failureReason.key(), connections.failures(failureReason));
            }
        }
        return failures;
    }

    @JsonInclude(JsonInclude.Include.NON_NULL)
    record TargetView(
            String address,
            String state,
            int connections,
            @Nullable String reason,
            @Nullable List<TargetView> addresses,
            @Nullable String lookupError,
            @Nullable Boolean tried,
            @Nullable String lastError) {
        static TargetView of(TargetStatus target) {
            List<TargetStatus.AddressStatus> resolved = target.addresses();
            return new TargetView(
                    target.address().toString(),
                    target.up() ? "up" : "down",
                    target.connections(),
                    target.reason(),
                    resolved == null
                            ? null
                            : resolved.stream().map(TargetView::of).toList(),
                    target.lookupError(),
                    target.tried(),
                    target.lastError());
        }

        private static TargetView of(TargetStatus.AddressStatus each) {
            return new TargetView(
                    each.address(),
                    each.reason() == null ? "up" : "down",
                    each.connections(),
                    each.reason(),
                    null,
                    null,
                    null,
                    null);
        }
    }
}
