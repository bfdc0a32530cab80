package dev.flowgate.gateway.web;

import dev.flowgate.gateway.findings.Findings;
import dev.flowgate.gateway.metrics.GatewayMetrics;
import dev.flowgate.gateway.metrics.PeerSnapshot;
import dev.flowgate.gateway.metrics.StreamedMetrics;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.ReloadStatus;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.actuate.endpoint.SecurityContext;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.health.actuate.endpoint.AdditionalHealthEndpointPath;
import org.springframework.boot.health.actuate.endpoint.HealthEndpointGroup;
import org.springframework.boot.health.actuate.endpoint.HealthEndpointGroups;
import org.springframework.boot.health.actuate.endpoint.HealthEndpointGroupsPostProcessor;
import org.springframework.boot.health.actuate.endpoint.HttpCodeStatusMapper;
import org.springframework.boot.health.actuate.endpoint.StatusAggregator;
import org.springframework.boot.health.application.LivenessStateHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.ReactiveHealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.boot.micrometer.metrics.autoconfigure.PropertiesMeterFilter;
import org.springframework.context.annotation.Bean;
import reactor.core.publisher.Mono;

/** The beans for a gateway's actuator routes, health and metrics. flowgate.properties defines the health groups. */
final class MonitoringBeans {
    /**
     * The gateway works, but its files were refused. This is not a failing status, since a restart would fail on them.
     */
    private static final Status STALE = new Status("STALE");

    private static final Set<String> REMOTE_INDICATORS = Set.of("peers", "targets");

    private static final long FINDINGS_INTERVAL_SECONDS = 2;

    private final Gateway gateway;
    private final Supplier<ReloadStatus> reloads;

    MonitoringBeans(Gateway gateway, Supplier<ReloadStatus> reloads) {
        this.gateway = gateway;
        this.reloads = reloads;
    }

    @Bean
    GatewayMetrics gatewayMetrics() {
        return new GatewayMetrics(gateway, reloads);
    }

    @Bean
    PeerSnapshot peerSnapshot() {
        return new PeerSnapshot(gateway::peers);
    }

    /** Findings are refreshed for each request, and also periodically, so that their delays elapse between requests. */
    @Bean
    Findings findings(HttpThreads threads) {
        Findings findings = new Findings(gateway, reloads);
        threads.encoder()
                .schedulePeriodically(
                        findings::refresh, FINDINGS_INTERVAL_SECONDS, FINDINGS_INTERVAL_SECONDS, TimeUnit.SECONDS);
        return findings;
    }

    /** The filter applies {@code management.metrics.*}. Without Prometheus export, the step is Micrometer's default. */
    @Bean
    StreamedMetrics streamedMetrics(
            PeerSnapshot peers,
            Findings findings,
            PropertiesMeterFilter filter,
            ObjectProvider<PrometheusConfig> prometheus) {
        return StreamedMetrics.follow(
                gateway,
                peers,
                findings,
                filter,
                prometheus.getIfAvailable(() -> PrometheusConfig.DEFAULT).step());
    }

    @Bean
    GatewayEndpoint gatewayEndpoint(PeerSnapshot peers, Findings findings, HttpThreads threads) {
        return new GatewayEndpoint(gateway, reloads, peers, findings, threads.encoder());
    }

    @Bean
    NetworkEndpoint networkEndpoint(Findings findings, HttpThreads threads) {
        return new NetworkEndpoint(gateway, findings, threads.encoder());
    }

    @Bean
    FlowsEndpoint flowsEndpoint(HttpThreads threads) {
        return new FlowsEndpoint(gateway::connections, threads.flows());
    }

    /** Reactive, because Spring runs blocking indicators on the liveness check's pool, where they could delay it. */
    @Bean
    ReactiveHealthIndicator peersHealthIndicator(PeerSnapshot peers, HttpThreads threads) {
        return () -> Mono.fromCallable(() -> PeerAndTargetHealth.ofPeers(peers.refresh(), gateway.configuration()))
                .subscribeOn(threads.encoder());
    }

    @Bean
    ReactiveHealthIndicator targetsHealthIndicator(HttpThreads threads) {
        return () -> Mono.fromCallable(() -> PeerAndTargetHealth.ofTargets(gateway.proxies()))
                .subscribeOn(threads.encoder());
    }

    /** Replaces Spring's bean of this name, to also fail when an event loop is stuck. */
    @Bean
    HealthIndicator livenessStateHealthIndicator(ApplicationAvailability availability) {
        HealthIndicator standard = new LivenessStateHealthIndicator(availability);
        return () -> {
            int stuck = gateway.stuckLoops();
            return stuck == 0
                    ? standard.health()
                    : Health.down().withDetail("stuckEventLoops", stuck).build();
        };
    }

    @Bean
    HealthIndicator reloadHealthIndicator() {
        return () -> {
            ReloadStatus status = reloads.get();
            Health.Builder health = Health.up();
            if (status.error() != null) {
                health.status(STALE).withDetail("error", status.error());
            }
            if (!status.needsRestart().isEmpty()) {
                health.withDetail("needsRestart", status.needsRestart());
            }
            return health.build();
        };
    }

    /** Removes peers and targets from {@code /actuator/health}, which must not fail because another host is down. */
    @Bean
    HealthEndpointGroupsPostProcessor ownHealthOnly() {
        return groups -> HealthEndpointGroups.of(
                new LocalHealthGroup(groups.getPrimary()),
                groups.getNames().stream()
                        .collect(Collectors.toMap(name -> name, name -> Objects.requireNonNull(groups.get(name)))));
    }

    private record LocalHealthGroup(HealthEndpointGroup all) implements HealthEndpointGroup {
        @Override
        public boolean isMember(String name) {
            return !REMOTE_INDICATORS.contains(name) && all.isMember(name);
        }

        @Override
        public boolean showComponents(SecurityContext context) {
            return all.showComponents(context);
        }

        @Override
        public boolean showDetails(SecurityContext context) {
            return all.showDetails(context);
        }

        @Override
        public StatusAggregator getStatusAggregator() {
            return all.getStatusAggregator();
        }

        @Override
        public HttpCodeStatusMapper getHttpCodeStatusMapper() {
            return all.getHttpCodeStatusMapper();
        }

        @Override
        public @Nullable AdditionalHealthEndpointPath getAdditionalPath() {
            return all.getAdditionalPath();
        }
    }
}
