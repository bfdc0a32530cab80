package dev.flowgate.gateway.web;

import dev.flowgate.gateway.metrics.LazyIterables;
import dev.flowgate.gateway.metrics.PrometheusEncoder;
import dev.flowgate.gateway.metrics.StreamedMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.prometheus.metrics.config.PrometheusPropertiesLoader;
import io.prometheus.metrics.expositionformats.ExpositionFormatWriter;
import io.prometheus.metrics.expositionformats.ExpositionFormats;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.web.WebEndpointResponse;
import org.springframework.boot.actuate.endpoint.web.annotation.EndpointWebExtension;
import org.springframework.boot.micrometer.metrics.autoconfigure.export.ConditionalOnEnabledMetricsExport;
import org.springframework.boot.micrometer.metrics.autoconfigure.export.prometheus.PrometheusOutputFormat;
import org.springframework.boot.micrometer.metrics.autoconfigure.export.prometheus.PrometheusScrapeEndpoint;
import reactor.core.publisher.Mono;

/** {@code GET /actuator/prometheus}: the {@link StreamedMetrics}, and then Spring's scrape of the registry. */
@EndpointWebExtension(endpoint = PrometheusScrapeEndpoint.class)
@ConditionalOnEnabledMetricsExport("prometheus")
@ConditionalOnAvailableEndpoint(PrometheusScrapeEndpoint.class)
final class ScrapeExtension {
    private final PrometheusScrapeEndpoint registryScrape;
    private final StreamedMetrics metrics;
    private final HttpThreads threads;
    private final ExpositionFormats formats;
    private final boolean descriptions;

    ScrapeExtension(
            PrometheusScrapeEndpoint registryScrape,
            PrometheusConfig config,
            StreamedMetrics metrics,
            HttpThreads threads) {
        this.registryScrape = registryScrape;
        this.metrics = metrics;
        this.threads = threads;
        this.formats = ExpositionFormats.init(PrometheusPropertiesLoader.load(
                Objects.requireNonNullElseGet(config.prometheusProperties(), Properties::new)));
        this.descriptions = config.descriptions();
    }

    @ReadOperation(producesFrom = PrometheusOutputFormat.class)
    Mono<WebEndpointResponse<StreamedBody>> scrape(PrometheusOutputFormat format, @Nullable Set<String> includedNames) {
        return Mono.fromCallable(() -> new WebEndpointResponse<>(body(format, includedNames), format))
                .subscribeOn(threads.encoder());
    }

    private StreamedBody body(PrometheusOutputFormat format, @Nullable Set<String> includedNames) {
        Iterable<byte[]> streamed = new PrometheusEncoder(metrics, writerFor(format), descriptions)
                .encode(name -> includedNames == null || includedNames.contains(name));
        Iterable<byte[]> registry = () -> List.of(Objects.requireNonNull(
                        registryScrape.scrape(format, includedNames).getBody()))
                .iterator();
        return new StreamedBody(LazyIterables.concat(streamed, registry));
    }

    private ExpositionFormatWriter writerFor(PrometheusOutputFormat format) {
        return switch (format) {
            case CONTENT_TYPE_004 -> formats.getPrometheusTextFormatWriter();
            case CONTENT_TYPE_OPENMETRICS_100 -> formats.getOpenMetricsTextFormatWriter();
            case CONTENT_TYPE_PROTOBUF -> formats.getPrometheusProtobufWriter();
        };
    }
}
