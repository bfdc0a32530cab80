package dev.flowgate.gateway.metrics;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.flowgate.gateway.metrics.MetricFamily.Distribution;
import dev.flowgate.gateway.metrics.MetricFamily.Sample;
import dev.flowgate.gateway.metrics.MetricFamily.Value;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.prometheusmetrics.PrometheusNamingConvention;
import io.prometheus.metrics.expositionformats.ExpositionFormatWriter;
import io.prometheus.metrics.expositionformats.OpenMetricsTextFormatWriter;
import io.prometheus.metrics.expositionformats.PrometheusProtobufWriter;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Exemplars;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricMetadata;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Predicate;

/**
 * Encodes {@link StreamedMetrics} for Prometheus, one batch of series at a time. The client library encodes each batch
 * as a complete scrape, so the repeated header and end lines are removed.
 */
public final class PrometheusEncoder {
    private static final int SERIES_PER_BATCH = 128;

    /** Smaller than the usual batch, because a histogram takes a line for each bucket. */
    private static final int HISTOGRAMS_PER_BATCH = 8;

    private static final byte[] OPEN_METRICS_END = "# EOF\n".getBytes(US_ASCII);

    private enum PrometheusType {
        GAUGE,
        COUNTER,
        HISTOGRAM,
        HISTOGRAM_MAX
    }

    /** A Prometheus metric family. A Micrometer timer becomes two: a histogram and a maximum. */
    private record PrometheusFamily(
            MetricMetadata metadata, PrometheusType kind, Tags commonTags, Iterable<Sample> samples) {}

    private final StreamedMetrics metrics;
    private final ExpositionFormatWriter writer;
    private final boolean descriptions;

    public PrometheusEncoder(StreamedMetrics metrics, ExpositionFormatWriter writer, boolean descriptions) {
        this.metrics = metrics;
        this.writer = writer;
        this.descriptions = descriptions;
    }

    /**
     * Encodes the first part of a scrape. The registry's own output must follow it.
     *
     * @param included selects families by their Prometheus name, which for a counter lacks {@code _total}
     */
    public Iterable<byte[]> encode(Predicate<String> included) {
        List<PrometheusFamily> families = metrics.families().stream()
                .flatMap(family -> expose(family).stream())
                .filter(family -> included.test(family.metadata().getPrometheusName()))
                .toList();
        return LazyIterables.flatMap(families, family -> () -> new BatchIterator(family));
    }

    private List<PrometheusFamily> expose(MetricFamily family) {
        return switch (family.type()) {
            case TIMER ->
                List.of(
                        expose(family, "_seconds", PrometheusType.HISTOGRAM),
                        expose(family, "_seconds_max", PrometheusType.HISTOGRAM_MAX));
            case COUNTER -> List.of(expose(family, "", PrometheusType.COUNTER));
            default -> List.of(expose(family, "", PrometheusType.GAUGE));
        };
    }

    private PrometheusFamily expose(MetricFamily family, String suffix, PrometheusType kind) {
        PrometheusNamingConvention naming = new PrometheusNamingConvention();
        Tags commonTags = Tags.of(metrics.commonTags(family).stream()
                .map(tag -> Tag.of(naming.tagKey(tag.getKey()), tag.getValue()))
                .toList());
        String name = family.name().replace('.', '_') + suffix;
        return new PrometheusFamily(
                new MetricMetadata(name, descriptions ? family.help() : " "), kind, commonTags, family.samples());
    }

    private static MetricSnapshot snapshot(PrometheusFamily family, List<Sample> batch) {
        return switch (family.kind()) {
            case GAUGE, HISTOGRAM_MAX ->
                new GaugeSnapshot(
                        family.metadata(),
                        batch.stream()
                                .map(sample -> new GaugeDataPointSnapshot(value(sample), labels(family, sample), null))
                                .toList());
            case COUNTER ->
                new CounterSnapshot(
                        family.metadata(),
                        batch.stream()
                                .map(sample -> new CounterDataPointSnapshot(
                                        value(sample), labels(family, sample), null, sample.createdMs()))
                                .toList());
            case HISTOGRAM ->
                new HistogramSnapshot(
                        family.metadata(),
                        batch.stream()
                                .map(sample -> histogramPoint((Distribution) sample, labels(family, sample)))
                                .toList());
        };
    }

    private static double value(Sample sample) {
        return sample instanceof Distribution timer ? timer.histogram().maxSeconds() : ((Value) sample).value();
    }

    private static HistogramDataPointSnapshot histogramPoint(Distribution sample, Labels labels) {
        LatencyHistogram histogram = sample.histogram();
        return new HistogramDataPointSnapshot(
                histogram.buckets(), histogram.sumSeconds(), labels, Exemplars.EMPTY, sample.createdMs());
    }

    private static Labels labels(PrometheusFamily family, Sample sample) {
        Labels.Builder labels = Labels.builder();
        family.commonTags().and(sample.tags()).forEach(tag -> labels.label(tag.getKey(), tag.getValue()));
        return labels.build();
    }

    /** The index after the {@code # HELP} and {@code # TYPE} lines. */
    private static int endOfHeader(byte[] text) {
        int at = 0;
        while (at < text.length && text[at] == '#') {
            while (text[at] != '\n') {
                at++;
            }
            at++;
        }
        return at;
    }

    private final class BatchIterator implements Iterator<byte[]> {
        private final PrometheusFamily family;
        private final Iterator<Sample> samples;
        private boolean headerSent;

        BatchIterator(PrometheusFamily family) {
            this.family = family;
            this.samples = family.samples().iterator();
        }

        @Override
        public boolean hasNext() {
            return samples.hasNext();
        }

        @Override
        public byte[] next() {
            if (!hasNext()) {
                throw new NoSuchElementException();
            }
            int size = family.kind() == PrometheusType.HISTOGRAM ? HISTOGRAMS_PER_BATCH : SERIES_PER_BATCH;
            ByteArrayOutputStream out = new ByteArrayOutputStream();
            try {
                writer.write(out, MetricSnapshots.of(snapshot(family, LazyIterables.take(samples, size))));
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            byte[] bytes = out.toByteArray();
            if (writer instanceof PrometheusProtobufWriter) {
                return bytes; // Each batch is a message of its own, with the family's name.
            }
            int from = headerSent ? endOfHeader(bytes) : 0;
            int to = bytes.length - (writer instanceof OpenMetricsTextFormatWriter ? OPEN_METRICS_END.length : 0);
            headerSent = true;
            return Arrays.copyOfRange(bytes, from, to);
        }
    }
}
