package dev.flowgate.gateway.metrics;

import dev.flowgate.gateway.findings.Finding;
import dev.flowgate.gateway.findings.Findings;
import dev.flowgate.gateway.metrics.MetricFamily.Sample;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import java.util.List;

/** The findings, as a metric for alerts. A series exists only while its finding is shown. */
final class FindingMetrics {
    private final Findings findings;

    /** Scrapes in progress share the latest samples, so that slow clients do not each retain a copy. */
    private volatile List<Sample> latest = List.of();

    FindingMetrics(Findings findings) {
        this.findings = findings;
    }

    List<MetricFamily> families() {
        latest = findings.refresh().stream()
                .map(FindingMetrics::tagsOf)
                .distinct()
                .<Sample>map(tags -> new MetricFamily.Value(tags, 0, 1))
                .toList();
        return List.of(new MetricFamily(
                "flowgate.finding", Meter.Type.GAUGE, "1 for each finding that status shows", () -> latest.iterator()));
    }

    private static Tags tagsOf(Finding finding) {
        return Tags.of(
                        "code",
                        finding.code().key(),
                        "severity",
                        finding.code().severity().key())
                .and(finding.subject().entrySet().stream()
                        .map(label -> Tag.of(label.getKey(), label.getValue()))
                        .toList());
    }
}
