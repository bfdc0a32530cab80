package dev.flowgate.gateway.web;

import dev.flowgate.gateway.metrics.GatewayMetrics;
import dev.flowgate.gateway.proxy.Exit;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.ReloadStatus;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.transport.peer.PeerStatus;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.SecurityContext;
import org.springframework.boot.health.actuate.endpoint.AdditionalHealthEndpointPath;
import org.springframework.boot.health.actuate.endpoint.HealthEndpointGroup;
import org.springframework.boot.health.actuate.endpoint.HealthEndpointGroups;
import org.springframework.boot.health.actuate.endpoint.HealthEndpointGroupsPostProcessor;
import org.springframework.boot.health.actuate.endpoint.HttpCodeStatusMapper;
import org.springframework.boot.health.actuate.endpoint.StatusAggregator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.context.annotation.Bean;

/** A gateway's health and metrics, as beans. flowgate.properties sorts the indicators into groups. */
final class Monitoring {
    /** The gateway works, but not as its file says. A restart would not start, so this is not a failing status. */
    private static final Status STALE = new Status("STALE");

    private static final Set<String> OUTSIDE = Set.of("peers", "targets");

    private final Gateway gateway;
    private final Supplier<ReloadStatus> reloads;

    Monitoring(Gateway gateway, Supplier<ReloadStatus> reloads) {
        this.gateway = gateway;
        this.reloads = reloads;
    }

    @Bean
    GatewayMetrics gatewayMetrics() {
        return new GatewayMetrics(gateway, reloads);
    }

    @Bean
    HealthIndicator peersHealthIndicator() {
        return () -> {
            Health.Builder health = Health.up();
            for (PeerStatus peer : gateway.peers()) {
                report(health, peer.name(), peer.state().name().toLowerCase(Locale.ROOT), peer.reason());
            }
            return health.build();
        };
    }

    @Bean
    HealthIndicator targetsHealthIndicator() {
        return () -> {
            Health.Builder health = Health.up();
            for (Proxy proxy : gateway.proxies()) {
                if (proxy instanceof Exit exit) {
                    for (TargetStatus target : exit.targets()) {
                        report(
                                health,
                                exit.mapping().service() + " at " + target.address(),
                                target.up() ? "up" : "down",
                                target.reason());
                    }
                }
            }
            return health.build();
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

    /** Spring puts every indicator into {@code /actuator/health}, which must not fail because of somebody else. */
    @Bean
    HealthEndpointGroupsPostProcessor ownHealthOnly() {
        return groups -> HealthEndpointGroups.of(
                new OwnHealth(groups.getPrimary()),
                groups.getNames().stream()
                        .collect(Collectors.toMap(name -> name, name -> Objects.requireNonNull(groups.get(name)))));
    }

    private static void report(Health.Builder health, String name, String state, @Nullable String reason) {
        health.withDetail(name, reason == null ? state : state + ": " + reason);
        if (reason != null) {
            health.down();
        }
    }

    private record OwnHealth(HealthEndpointGroup all) implements HealthEndpointGroup {
        @Override
        public boolean isMember(String name) {
            return !OUTSIDE.contains(name) && all.isMember(name);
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
