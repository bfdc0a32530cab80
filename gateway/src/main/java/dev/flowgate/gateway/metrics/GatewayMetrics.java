package dev.flowgate.gateway.metrics;

import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.ReloadStatus;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/** The gateway-wide meters, which are a fixed set. {@link StreamedMetrics} has those of peers and mappings. */
public final class GatewayMetrics implements MeterBinder {
    private final Gateway gateway;
    private final Supplier<ReloadStatus> reloads;

    public GatewayMetrics(Gateway gateway, Supplier<ReloadStatus> reloads) {
        this.gateway = gateway;
        this.reloads = reloads;
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        gauge(
                registry,
                "flowgate.memory.used.bytes",
                "What flows hold or have promised of the budget",
                gateway::memoryUsedBytes);
        gauge(registry, "flowgate.memory.budget.bytes", "What all flows together may hold", gateway::memoryBudgetBytes);
        gauge(
                registry,
                "flowgate.heap.used.bytes",
                "The heap counted for connections and links",
                gateway::heapUsedBytes);
        gauge(registry, "flowgate.heap.allowance.bytes", "The heap that they may take", gateway::heapAllowanceBytes);
        gauge(registry, "flowgate.stuck.loops", "Event loops that have stopped serving", gateway::stuckLoops);
        gauge(
                registry,
                "flowgate.udp.buffer.bytes",
                "The receive buffer that the kernel grants",
                gateway::udpBufferBytes);
        flag(registry, "flowgate.draining", "Whether the gateway has been told to stop", gateway::isStopping);
        flag(
                registry,
                "flowgate.reload.failing",
                "Whether the latest reload was refused",
                () -> reloads.get().error() != null);
        flag(
                registry,
                "flowgate.restart.needed",
                "Whether a changed key waits for a restart",
                () -> !reloads.get().needsRestart().isEmpty());
        counter(registry, "flowgate.reloads", "Reloads", () -> reloads.get().applied(), "result", "applied");
        counter(registry, "flowgate.reloads", "Reloads", () -> reloads.get().failed(), "result", "failed");
        for (String reason : gateway.rejectedPackets().keySet()) {
            counter(
                    registry,
                    "flowgate.rejected.packets",
                    "Packets dropped unread",
                    () -> gateway.rejectedPackets().getOrDefault(reason, 0L),
                    "reason",
                    reason);
        }
    }

    private static void gauge(MeterRegistry registry, String name, String help, LongSupplier value) {
        Gauge.builder(name, value::getAsLong).description(help).register(registry);
    }

    private static void flag(MeterRegistry registry, String name, String help, BooleanSupplier value) {
        gauge(registry, name, help, () -> value.getAsBoolean() ? 1 : 0);
    }

    /**
     * Micrometer refers weakly to a counter's state object. So the gateway is passed: the supplier would be collected.
     */
    private void counter(MeterRegistry registry, String name, String help, LongSupplier value, String... tags) {
        FunctionCounter.builder(name, gateway, unused -> (double) value.getAsLong())
                .description(help)
                .tags(tags)
                .register(registry);
    }
}
