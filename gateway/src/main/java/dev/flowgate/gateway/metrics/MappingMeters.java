package dev.flowgate.gateway.metrics;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.gateway.connections.Connections;
import dev.flowgate.gateway.connections.Trouble;
import dev.flowgate.gateway.pipe.Meter;
import dev.flowgate.gateway.proxy.Exit;
import dev.flowgate.mappings.Address;
import dev.flowgate.mappings.Mapping;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.List;
import java.util.stream.LongStream;

/** The meters of a mapping, and of its targets. */
final class MappingMeters {
    private static final List<Duration> OPEN_BUCKETS = LongStream.of(
                    1, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 10_000)
            .mapToObj(Duration::ofMillis)
            .toList();

    private MappingMeters() {}

    static Tags tagsOf(Mapping mapping) {
        String listen = mapping instanceof Mapping.Using using ? using.listen().toString() : "";
        return Tags.of("type", mapping.type(), "service", mapping.service(), "listen", listen);
    }

    static void addTo(Family family, Connections connections) {
        family.gauge("flowgate.mapping.connections", "Connections that are open or opening", connections::count);
        family.counter("flowgate.mapping.opens", "Connections that have arrived", connections::opens);
        family.counter(
                "flowgate.mapping.dropped.datagrams", "Datagrams that found no room", connections::droppedDatagrams);
        addDirection(family, "sent", connections.sent());
        addDirection(family, "received", connections.received());
        for (Trouble trouble : Trouble.values()) {
            family.counter(
                    "flowgate.mapping.failures",
                    "Connections that did not end cleanly",
                    () -> connections.failures(trouble),
                    "reason",
                    trouble.key());
        }
        Timer opens = family.histogram("flowgate.mapping.open", "Time until the target has accepted", OPEN_BUCKETS);
        connections.timeOpensWith(elapsedNs -> opens.record(elapsedNs, NANOSECONDS));
    }

    static void addTo(Family family, Exit exit, Address target) {
        family.flag(
                "flowgate.target.up",
                "Whether its circuit breaker is closed",
                () -> exit.targets().stream()
                        .anyMatch(each -> each.up() && each.address().equals(target)));
    }

    private static void addDirection(Family family, String direction, Meter meter) {
        family.counter(
                "flowgate.mapping.bytes",
                "Payload, where sent is toward the peer",
                meter::bytes,
                "direction",
                direction);
        family.counter(
                "flowgate.mapping.blocked.seconds",
                "Time without room to write, summed over connections",
                () -> meter.blockedNs() / 1e9,
                "direction",
                direction);
    }
}
