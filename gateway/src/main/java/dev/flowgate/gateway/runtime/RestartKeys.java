package dev.flowgate.gateway.runtime;

import dev.flowgate.mappings.Configuration;
import dev.flowgate.mappings.Settings;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The keys that a gateway reads only when it starts. */
final class RestartKeys {
    private record Key(String name, Function<Configuration, @Nullable Object> value) {}

    private static final List<Key> KEYS = List.of(
            new Key("name", Configuration::name),
            new Key("listen", Configuration::listen),
            setting("max-pending-opens", Settings::maxPendingOpens),
            setting("resume-timeout", Settings::resumeTimeout),
            setting("max-flows", Settings::maxFlows),
            setting("max-flows-per-link", Settings::maxFlowsPerLink),
            setting("memory-budget", Settings::memoryBudgetBytes),
            setting("gso", Settings::gso),
            setting("epoll", Settings::epoll));

    private RestartKeys() {}

    /** The names of those in which the two differ. */
    static List<String> changed(Configuration running, Configuration wanted) {
        Stream<String> ours = KEYS.stream()
                .filter(key ->
                        !Objects.equals(key.value().apply(running), key.value().apply(wanted)))
                .map(Key::name);
        Map<String, Object> before = running.springProperties();
        Map<String, Object> after = wanted.springProperties();
        Stream<String> springs = Stream.concat(before.keySet().stream(), after.keySet().stream())
                .distinct()
                .filter(name -> !Objects.equals(before.get(name), after.get(name)));
        return Stream.concat(ours, springs).toList();
    }

    private static Key setting(String name, Function<Settings, @Nullable Object> value) {
        return new Key(name, configuration -> value.apply(configuration.settings()));
    }
}
