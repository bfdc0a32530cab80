package dev.flowgate.gateway.targets;

import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.TargetConnector;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.transport.support.dns.NameResolver;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/** The targets of one service. One thread at a time may change them; any thread may read them or dial. */
public final class TargetPool implements AutoCloseable {
    /** The targets as they were after one call of {@link #set}. */
    public interface Snapshot {
        /** Makes a dial, to be started on the loop. */
        TargetDial newDial(EventLoop loop, int portOffset, TargetDial.Callback listener);
    }

    /** Makes the connector for one address of a target. It must not block. */
    public interface ConnectorFactory {
        /** Connects to {@code resolved}: an IP address of the target's host, or the path of its Unix socket. */
        TargetConnector to(MappingAddress target, String resolved, Duration connectTimeout);
    }

    private final String service;
    private final boolean udp;
    private final ConnectorFactory connectors;
    private final NameResolver resolver;
    private final EventLoops loops;
    private final Runnable onChange;
    private final AtomicInteger roundRobinIndex = new AtomicInteger();
    private volatile List<ConfiguredTarget> targets = List.of();
    private Duration connectTimeout = Duration.ZERO;

    /** @param onChange is called, on any thread, when {@link #isAnyUp} or {@link #isAnyPending} may have changed */
    public TargetPool(
            String service,
            boolean udp,
            ConnectorFactory connectors,
            NameResolver resolver,
            EventLoops loops,
            Runnable onChange) {
        this.service = service;
        this.udp = udp;
        this.connectors = connectors;
        this.resolver = resolver;
        this.loops = loops;
        this.onChange = onChange;
    }

    /**
     * Replaces the list. A target that stays keeps its addresses and breakers. A removed target's TCP connections
     * continue, and its UDP conversations end.
     */
    public Snapshot set(List<MappingAddress> addresses, Duration newTimeout) {
        Map<MappingAddress, ConfiguredTarget> removed = new HashMap<>();
        targets.forEach(target -> removed.put(target.address(), target));
        List<ConfiguredTarget> next = new ArrayList<>();
        List<ConfiguredTarget> added = new ArrayList<>();
        for (MappingAddress address : addresses.stream().distinct().toList()) {
            Function<String, TargetConnector> toPort = resolved -> connectors.to(address, resolved, newTimeout);
            ConfiguredTarget target = removed.remove(address);
            if (target == null) {
                target = new ConfiguredTarget(service, address, toPort, loops.group(), onChange);
                added.add(target);
            } else if (!newTimeout.equals(connectTimeout)) {
                target.setConnectors(toPort);
            }
            next.add(target);
        }
        targets = List.copyOf(next);
        connectTimeout = newTimeout;
        added.forEach(target -> target.start(resolver));
        removed.values().forEach(ConfiguredTarget::close);
        return (loop, portOffset, listener) -> new TargetDial(
                new TargetSelector(next, roundRobinIndex.getAndIncrement()),
                udp,
                portOffset,
                newTimeout,
                loop,
                listener);
    }

    public boolean isAnyUp() {
        return targets.stream().anyMatch(ConfiguredTarget::isUp);
    }

    /** Whether some host name's first lookup has no result yet. */
    public boolean isAnyPending() {
        return targets.stream().anyMatch(ConfiguredTarget::isPending);
    }

    public List<TargetStatus> status() {
        return targets.stream().map(ConfiguredTarget::status).toList();
    }

    /** Stops lookups and probes, and ends UDP conversations. TCP connections continue. */
    @Override
    public void close() {
        targets.forEach(ConfiguredTarget::close);
    }
}
