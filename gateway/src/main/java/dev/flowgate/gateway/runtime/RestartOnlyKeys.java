package dev.flowgate.gateway.runtime;

import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Settings;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The keys that a gateway reads only when it starts. */
final class RestartOnlyKeys {
    private record ConfigurationKey(String name, Function<Configuration, @Nullable Object> value) {}

    private static final List<ConfigurationKey> KEYS = List.of(
            new ConfigurationKey("name", Configuration::name),
            new ConfigurationKey("listen", Configuration::listen),
            setting("max-pending-opens", Settings::maxPendingOpens),
            setting("resume-timeout", Settings::resumeTimeout),
            setting("max-flows", Settings::maxFlows),
            setting("max-flows-per-link", Settings::maxFlowsPerLink),
            setting("memory-budget", Settings::memoryBudgetBytes),
            setting("gso", Settings::gso),
            setting("epoll", Settings::epoll));

    private RestartOnlyKeys() {}

    /** The names of the restart-only keys whose values differ between the two configurations. */
    static List<String> changed(Configuration running, Configuration wanted) {
        Stream<String> flowgateKeys = KEYS.stream()
                .filter(key ->
                        !Objects.equals(key.value().apply(running), key.value().apply(wanted)))
                .map(ConfigurationKey::name);
        Map<String, Object> before = running.springProperties();
        Map<String, Object> after = wanted.springProperties();
        Stream<String> springKeys = Stream.concat(before.keySet().stream(), after.keySet().stream())
                .distinct()
                .filter(name -> !Objects.equals(before.get(name), after.get(name)));
        return Stream.concat(flowgateKeys, springKeys).toList();
    }

    private static ConfigurationKey setting(String name, Function<Settings, @Nullable Object> value) {
        return new ConfigurationKey(name, configuration -> value.apply(configuration.settings()));
    }
}
