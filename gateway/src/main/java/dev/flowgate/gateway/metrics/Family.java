package dev.flowgate.gateway.metrics;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleSupplier;

/** The meters of one peer, mapping or target, which share their tags and go away together. */
final class Family {
    private final MeterRegistry registry;
    private final Tags tags;
    private final List<Meter> meters = new ArrayList<>();

    /** Micrometer holds what it reads only weakly. */
    private final List<DoubleSupplier> sources = new ArrayList<>();

    Family(MeterRegistry registry, Tags tags) {
        this.registry = registry;
        this.tags = tags;
    }

    void gauge(String name, String help, DoubleSupplier value, String... moreTags) {
        sources.add(value);
        meters.add(Gauge.builder(name, value, DoubleSupplier::getAsDouble)
                .description(help)
                .tags(tags.and(moreTags))
                .register(registry));
    }

    void flag(String name, String help, BooleanSupplier value, String... moreTags) {
        gauge(name, help, () -> value.getAsBoolean() ? 1 : 0, moreTags);
    }

    void counter(String name, String help, DoubleSupplier value, String... moreTags) {
        sources.add(value);
        meters.add(FunctionCounter.builder(name, value, DoubleSupplier::getAsDouble)
                .description(help)
                .tags(tags.and(moreTags))
                .register(registry));
    }

    Timer histogram(String name, String help, List<Duration> buckets) {
        Timer timer = Timer.builder(name)
                .description(help)
                .tags(tags)
                .serviceLevelObjectives(buckets.toArray(Duration[]::new))
                .register(registry);
        meters.add(timer);
        return timer;
    }

    void remove() {
        meters.forEach(registry::remove);
        sources.clear();
    }
}
