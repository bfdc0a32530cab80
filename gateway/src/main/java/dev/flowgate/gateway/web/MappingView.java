package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.gateway.connections.Connections;
import dev.flowgate.gateway.connections.Trouble;
import dev.flowgate.gateway.proxy.Exit;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.mappings.Policy;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A mapping in {@link GatewayView}. What does not apply to it is left out. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record MappingView(
        String type,
        String service,
        @Nullable String listen,
        @Nullable String peer,
        @Nullable List<String> allow,
        @Nullable Boolean offered,
        @Nullable List<TargetView> targets,
        int connections,
        long opens,
        long bytesSent,
        long bytesReceived,
        Map<String, Long> failures,
        @Nullable Long droppedDatagrams,
        @Nullable Long rateLimitBitsPerSecond,
        @Nullable String priority,
        @Nullable Integer weight) {
    static MappingView of(Proxy proxy) {
        Mapping mapping = proxy.mapping();
        Mapping.Using using = mapping instanceof Mapping.Using it ? it : null;
        Exit exit = proxy instanceof Exit it ? it : null;
        Connections connections = proxy.connections();
        Policy.Priority priority = mapping.policy().priority();
        return new MappingView(
                mapping.type(),
                mapping.service(),
                using == null ? null : using.listen().toString(),
                using == null ? null : using.peer(),
                exit == null ? null : exit.mapping().allow().patterns(),
                exit == null ? null : exit.isOffered(),
                exit == null
                        ? null
                        : exit.targets().stream().map(TargetView::of).toList(),
                connections.count(),
                connections.opens(),
                connections.sent().bytes(),
                connections.received().bytes(),
                failuresOf(connections),
                connections.isUdp() ? connections.droppedDatagrams() : null,
                mapping.policy().bitsPerSecond(),
                priority == null ? null : priority.name().toLowerCase(Locale.ROOT),
                mapping.policy().weight());
    }

    private static Map<String, Long> failuresOf(Connections connections) {
        Map<String, Long> failures = new LinkedHashMap<>();
        for (Trouble trouble : Trouble.values()) {
            if (connections.failures(trouble) > 0) {
                failures.put(trouble.key(), connections.failures(trouble));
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
            @Nullable String lookupError) {
        static TargetView of(TargetStatus target) {
            List<TargetStatus.Resolved> resolved = target.addresses();
            return new TargetView(
                    target.address().toString(),
                    target.up() ? "up" : "down",
                    target.connections(),
                    target.reason(),
                    resolved == null
                            ? null
                            : resolved.stream().map(TargetView::of).toList(),
                    target.lookupError());
        }

        private static TargetView of(TargetStatus.Resolved each) {
            return new TargetView(
                    each.address(),
                    each.reason() == null ? "up" : "down",
                    each.connections(),
                    each.reason(),
                    null,
                    null);
        }
    }
}
