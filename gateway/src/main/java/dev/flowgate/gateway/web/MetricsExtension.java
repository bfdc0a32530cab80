package dev.flowgate.gateway.web;

import dev.flowgate.gateway.metrics.LatencyHistogram;
import dev.flowgate.gateway.metrics.MetricFamily;
import dev.flowgate.gateway.metrics.StreamedMetrics;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Statistic;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.web.annotation.EndpointWebExtension;
import org.springframework.boot.micrometer.metrics.actuate.endpoint.MetricsEndpoint;
import reactor.core.publisher.Mono;

/** Adds the {@link StreamedMetrics} to Spring's {@code /actuator/metrics}, if the configuration exposes that route. */
@EndpointWebExtension(endpoint = MetricsEndpoint.class)
@ConditionalOnAvailableEndpoint(MetricsEndpoint.class)
final class MetricsExtension {
    record NamesView(Set<String> names) {}

    record MetricView(
            String name,
            String description,
            @Nullable String baseUnit,
            List<Measurement> measurements,
            List<AvailableTag> availableTags) {}

    record Measurement(Statistic statistic, double value) {}

    record AvailableTag(String tag, Set<String> values) {}

    private final MetricsEndpoint registry;
    private final StreamedMetrics metrics;
    private final HttpThreads threads;

    MetricsExtension(MetricsEndpoint registry, StreamedMetrics metrics, HttpThreads threads) {
        this.registry = registry;
        this.metrics = metrics;
        this.threads = threads;
    }

    @ReadOperation
    NamesView listNames() {
        Set<String> names = new TreeSet<>(registry.listNames().getNames());
        metrics.families().stream()
                .filter(family -> family.samples().iterator().hasNext())
                .forEach(family -> names.add(family.name()));
        return new NamesView(names);
    }

    @ReadOperation
    Mono<Object> metric(@Selector String requiredMetricName, @Nullable List<String> tag) {
        return Mono.defer(() -> Mono.justOrEmpty(find(requiredMetricName, Objects.requireNonNullElse(tag, List.of()))))
                .subscribeOn(threads.encoder());
    }

    private @Nullable Object find(String name, List<String> tags) {
        Object registered = registry.metric(name, tags); // It also rejects a tag that is not key:value.
        List<Tag> required = tags.stream()
                .map(tag -> tag.split(":", 2))
                .map(parts -> Tag.of(parts[0], parts[1]))
                .toList();
        for (MetricFamily family : metrics.families()) {
            if (family.name().equals(name)) {
                MetricView view = aggregate(family, required);
                return view.measurements().isEmpty() ? null : new StreamedBody(StreamedJson.encode(view));
            }
        }
        return registered;
    }

    private MetricView aggregate(MetricFamily family, List<Tag> required) {
        Map<Statistic, Double> totals = new EnumMap<>(Statistic.class);
        Map<String, Set<String>> available = new HashMap<>();
        Tags common = metrics.commonTags(family);
        for (MetricFamily.Sample sample : family.samples()) {
            List<Tag> tags = common.and(sample.tags()).stream().toList();
            if (tags.containsAll(required)) {
                add(sample, family.type(), totals);
                tags.forEach(tag -> available
                        .computeIfAbsent(tag.getKey(), key -> new HashSet<>())
                        .add(tag.getValue()));
            }
        }
        required.forEach(tag -> available.remove(tag.getKey()));
        return new MetricView(
                family.name(),
                family.help(),
                family.type() == Meter.Type.TIMER ? "seconds" : null,
                totals.entrySet().stream()
                        .map(total -> new Measurement(total.getKey(), total.getValue()))
                        .toList(),
                available.entrySet().stream()
                        .map(tag -> new AvailableTag(tag.getKey(), Set.copyOf(tag.getValue())))
                        .toList());
    }

    private static void add(MetricFamily.Sample sample, Meter.Type type, Map<Statistic, Double> totals) {
        if (sample instanceof MetricFamily.Value value) {
            totals.merge(type == Meter.Type.COUNTER ? Statistic.COUNT : Statistic.VALUE, value.value(), Double::sum);
        } else {
            LatencyHistogram histogram = ((MetricFamily.Distribution) sample).histogram();
            totals.merge(Statistic.COUNT, (double) histogram.count(), Double::sum);
            totals.merge(Statistic.TOTAL_TIME, histogram.sumSeconds(), Double::sum);
            totals.merge(Statistic.MAX, histogram.maxSeconds(), Double::max);
        }
    }
}
