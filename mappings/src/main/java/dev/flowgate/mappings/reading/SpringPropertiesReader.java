package dev.flowgate.mappings.reading;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.syntax.Quantities;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.AddressValidator;
import dev.flowgate.mappings.validation.Field;
import dev.flowgate.mappings.validation.Field.Presence;
import dev.flowgate.mappings.validation.Placeholders;
import dev.flowgate.mappings.yaml.YamlParser;
import dev.flowgate.mappings.yaml.YamlValue;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import dev.flowgate.mappings.yaml.YamlValue.Scalar;
import dev.flowgate.mappings.yaml.YamlValue.Sequence;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Reads the top-level keys other than {@code flowgate}, and flattens them as Spring Boot flattens YAML. Spring
 * validates them when it starts. This class checks only the ports, which may conflict with other listeners, and the
 * log's file and levels.
 */
public final class SpringPropertiesReader {
    public static final List<String> ROOTS = List.of("server", "logging", "management");

    private static final Set<String> PATHS = Set.of("logging.file.name", "logging.file.path");
    private static final List<String> LEVELS = List.of("trace", "debug", "info", "warn", "error", "fatal", "off");

    private final Path folder;
    private final Placeholders placeholders;
    private final ProblemCollector problems;
    private final Map<String, Entry> written = new LinkedHashMap<>();
    private final Map<String, Object> values = new LinkedHashMap<>();

    public SpringPropertiesReader(Path folder, Placeholders placeholders, ProblemCollector problems) {
        this.folder = folder;
        this.placeholders = placeholders;
        this.problems = problems;
    }

    public void add(Entry entry) {
        if (entry.key().length() > YamlParser.MAX_TEXT_LENGTH) {
            problems.error(entry.line(), "this property's name has over " + YamlParser.MAX_TEXT_LENGTH + " characters");
        } else if (entry.value() instanceof Block table) {
            for (Entry child : table.entries()) {
                String separator = child.key().startsWith("[") ? "" : ".";
                add(new Entry(child.line(), entry.key() + separator + child.key(), child.value()));
            }
        } else if (entry.value() instanceof Sequence list && !list.items().isEmpty()) {
            int index = 0;
            for (YamlValue item : list.items()) {
                add(new Entry(item.line(), entry.key() + "[" + index++ + "]", item));
            }
        } else {
            put(entry, entry.value() instanceof Scalar text ? text.text() : "");
        }
    }

    public Map<String, Object> values() {
        return values;
    }

    /** Reserves the HTTP server's port, and the actuator's if it has its own. */
    public void reservePorts(AddressValidator addresses) {
        Address fallback = Configuration.DEFAULT_HTTP;
        int httpPort = port("server.port").orElse(fallback.port());
        String httpHost = host("server.address").orElse(fallback.host());
        if (httpPort > 0) {
            addresses.reserve(new Address(httpHost, httpPort), "the HTTP server (server.port)");
        }
        int actuatorPort = port("management.server.port").orElse(httpPort);
        String actuatorHost = host("management.server.address").orElse("0.0.0.0");
        if (actuatorPort > 0 && actuatorPort != httpPort) {
            addresses.reserve(new Address(actuatorHost, actuatorPort), "the actuator (management.server.port)");
        }
    }

    private void put(Entry entry, String text) {
        String name = Spelling.relaxed(entry.key());
        Entry first = written.putIfAbsent(name, entry);
        if (first != null) {
            problems.duplicateKey(entry.key(), entry.line(), first.line());
        } else if (name.startsWith("logging.pattern.")) {
            values.put(entry.key(), text); // the logging system fills in its placeholders, such as ${PID}
        } else if (name.startsWith("logging.level.")) {
            field(entry).as(level -> Spelling.oneOf(level, LEVELS)).ifPresent(level -> values.put(entry.key(), level));
        } else if (PATHS.contains(name)) {
            field(entry).as(folder::resolve).ifPresent(path -> values.put(entry.key(), path.toString()));
        } else if (!ROOTS.contains(name)) {
            putSecret(entry, text);
        } else if (!text.isEmpty()) {
            problems.error(
                    entry.line(), name + ": write lines of `key: value` under it, with a space after each colon");
        }
    }

    /** No message shows the value, which may be a password. */
    private void putSecret(Entry entry, String text) {
        try {
            values.put(entry.key(), placeholders.resolve(text));
        } catch (IllegalArgumentException e) {
            problems.error(entry.line(), entry.key() + ": " + e.getMessage());
        }
    }

    /** To Spring, 0 is any free port and -1 is none. */
    private Optional<Integer> port(String name) {
        return field(name).flatMap(field -> field.as(text -> Quantities.integer(text, -1, Address.MAX_PORT)));
    }

    private Optional<String> host(String name) {
        return field(name).flatMap(field -> field.as(text -> new Address(text.replaceAll("^\\[|]$", ""), 1).host()));
    }

    private Optional<Field> field(String name) {
        return Optional.ofNullable(written.get(name))
                .filter(entry -> values.containsKey(entry.key()))
                .map(this::field);
    }

    private Field field(Entry entry) {
        return new Field(entry, Presence.OPTIONAL, placeholders, problems);
    }
}
