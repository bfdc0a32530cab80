package dev.flowgate.gateway.metrics;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.function.Function;

/**
 * All series of one metric of peers, mappings or targets. Each iteration reads the samples afresh, one at a time.
 *
 * @param name in Micrometer's form, such as {@code flowgate.peer.flows}
 * @param type a gauge, a counter or a timer
 */
public record MetricFamily(String name, Meter.Type type, String help, Iterable<Sample> samples) {
    /** The present state of one series. */
    public sealed interface Sample {
        Tags tags();

        /** When the series was created, in milliseconds since the Unix epoch. */
        long createdMs();
    }

    /** The sample of a gauge or a counter. */
    public record Value(Tags tags, long createdMs, double value) implements Sample {}

    /** The sample of a timer. */
    public record Distribution(Tags tags, long createdMs, LatencyHistogram histogram) implements Sample {}

    /** Makes families over the same subjects, such as all peers. */
    record Factory<S>(Iterable<S> subjects) {
        MetricFamily gauge(String name, String help, Function<S, List<Sample>> samples) {
            return of(name, Meter.Type.GAUGE, help, samples);
        }

        MetricFamily counter(String name, String help, Function<S, List<Sample>> samples) {
            return of(name, Meter.Type.COUNTER, help, samples);
        }

        MetricFamily of(String name, Meter.Type type, String help, Function<S, List<Sample>> samples) {
            return new MetricFamily(name, type, help, LazyIterables.flatMap(subjects, samples::apply));
        }
    }

    Meter.Id id() {
        return new Meter.Id(name, Tags.empty(), null, help, type);
    }
}
