package dev.flowgate.gateway.metrics;

import dev.flowgate.gateway.proxy.Exit;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.ReloadStatus;
import dev.flowgate.mappings.Address;
import dev.flowgate.transport.peer.PeerStatus;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Keeps a gateway's meters in step with its peers and mappings. Every tag's value is from the configuration or from a
 * fixed list, so nothing that arrives over the network can add a series.
 */
public final class GatewayMetrics implements MeterBinder {
    /** What a family reads, and under which tags. It is made anew when either changes. */
    private record Subject(Object source, Tags tags) {}

    private final Gateway gateway;
    private final Supplier<ReloadStatus> reloads;
    private final PeerMeters peers;
    private final Map<Subject, Family> families = new HashMap<>();

    public GatewayMetrics(Gateway gateway, Supplier<ReloadStatus> reloads) {
        this.gateway = gateway;
        this.reloads = reloads;
        this.peers = new PeerMeters(gateway::peers);
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        gateway.watch(() -> update(registry));
    }

    private void update(MeterRegistry registry) {
        Map<Subject, Consumer<Family>> wanted = new LinkedHashMap<>();
        wanted.put(new Subject(gateway, Tags.empty()), this::addOwn);
        for (PeerStatus peer : gateway.peers()) {
            wanted.put(new Subject(peers, Tags.of("peer", peer.name())), family -> peers.addTo(family, peer.name()));
        }
        for (Proxy proxy : gateway.proxies()) {
            wanted.put(
                    new Subject(proxy, MappingMeters.tagsOf(proxy.mapping())),
                    family -> MappingMeters.addTo(family, proxy.connections()));
            if (proxy instanceof Exit exit) {
                for (Address target : exit.mapping().targets()) {
                    Tags tags = Tags.of("service", exit.mapping().service(), "target", target.toString());
                    wanted.put(new Subject(exit, tags), family -> MappingMeters.addTo(family, exit, target));
                }
            }
        }
        for (Subject subject : List.copyOf(families.keySet())) {
            if (!wanted.containsKey(subject)) {
                Objects.requireNonNull(families.remove(subject)).remove();
            }
        }
        wanted.forEach((subject, fill) -> families.computeIfAbsent(subject, unused -> {
            Family family = new Family(registry, subject.tags());
            fill.accept(family);
            return family;
        }));
    }

    private void addOwn(Family family) {
        family.gauge(
                "flowgate.memory.used.bytes",
                "What flows hold or have promised of the budget",
                gateway::memoryUsedBytes);
        family.gauge("flowgate.memory.budget.bytes", "What all flows together may hold", gateway::memoryBudgetBytes);
        family.gauge("flowgate.udp.buffer.bytes", "The receive buffer that the kernel grants", gateway::udpBufferBytes);
        family.flag("flowgate.draining", "Whether the gateway has been told to stop", gateway::isStopping);
        family.flag(
                "flowgate.reload.failing",
                "Whether the latest reload was refused",
                () -> reloads.get().error() != null);
        family.flag(
                "flowgate.restart.needed",
                "Whether a changed key waits for a restart",
                () -> !reloads.get().needsRestart().isEmpty());
        family.counter("flowgate.reloads", "Reloads", () -> reloads.get().applied(), "result", "applied");
        family.counter("flowgate.reloads", "Reloads", () -> reloads.get().failed(), "result", "failed");
        for (String reason : gateway.rejectedPackets().keySet()) {
            family.counter(
                    "flowgate.rejected.packets",
                    "Packets dropped unread",
                    () -> gateway.rejectedPackets().getOrDefault(reason, 0L),
                    "reason",
                    reason);
        }
    }
}
