package dev.flowgate.gateway.web;

import dev.flowgate.gateway.connections.ConnectionStatus;
import dev.flowgate.gateway.runtime.Gateway;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.InvalidEndpointRequestException;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** {@code GET /actuator/flows}. Spring calls it off the event loops. */
@Endpoint(id = "flows")
final class FlowsEndpoint {
    private static final int DEFAULT_LIMIT = 100;
    private static final int MAX_LIMIT = 10_000;

    private static final Map<String, ToLongFunction<FlowView>> SORTS = Map.of(
            "rate", flow -> flow.sent().bytesPerSecond() + flow.received().bytesPerSecond(),
            "bytes", flow -> flow.sent().bytes() + flow.received().bytes(),
            "age", flow -> -flow.id());

    /** @param matched how many there would be without the limit */
    record FlowsView(int total, int matched, List<FlowView> flows) {}

    private final Gateway gateway;

    FlowsEndpoint(Gateway gateway) {
        this.gateway = gateway;
    }

    @ReadOperation
    FlowsView flows(@Nullable Integer limit, @Nullable String match, @Nullable String sort) {
        int count = Objects.requireNonNullElse(limit, DEFAULT_LIMIT);
        if (count < 1 || count > MAX_LIMIT) {
            throw wrong("limit is from 1 to " + MAX_LIMIT);
        }
        ToLongFunction<FlowView> size = SORTS.get(Objects.requireNonNullElse(sort, "rate"));
        if (size == null) {
            throw wrong("sort is rate, bytes or age");
        }
        String text = Objects.requireNonNullElse(match, "").toLowerCase(Locale.ROOT);
        List<ConnectionStatus> all = gateway.connections();
        List<FlowView> matched = all.stream()
                .map(FlowView::of)
                .filter(flow -> flow.mentions(text))
                .sorted(Comparator.comparingLong(size).reversed().thenComparingLong(FlowView::id))
                .toList();
        return new FlowsView(all.size(), matched.size(), matched.subList(0, Math.min(count, matched.size())));
    }

    private static InvalidEndpointRequestException wrong(String rule) {
        return new InvalidEndpointRequestException(rule, rule);
    }
}
