package dev.flowgate.mappings.model;

import dev.flowgate.mappings.problem.Problem;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A valid configuration, including the peers and mappings of its included files.
 *
 * @param file the main file's path, as it was given to the loader
 * @param name the gateway's own name
 * @param keys its private keys. It dials with the first.
 * @param listen where it accepts links, on UDP and TCP; null if it only dials
 * @param uplinks the interfaces or source addresses that its links use; empty to leave that to the routing table
 * @param network null unless it has a membership
 * @param springProperties the file's {@code server.*}, {@code logging.*} and {@code management.*}, flattened
 * @param warnings probable mistakes that do not stop the gateway
 */
public record Configuration(
        Path file,
        String name,
        List<OwnKey> keys,
        @Nullable Address listen,
        List<UplinkEntry> uplinks,
        List<PeerEntry> peers,
        List<Mapping> mappings,
        Settings settings,
        Map<String, Object> springProperties,
        List<Problem> warnings,
        @Nullable NetworkEntry network) {
    /** Where the actuator listens unless {@code server.address} and {@code server.port} say otherwise. */
    public static final Address DEFAULT_HTTP = new Address("127.0.0.1", 7401);

    public Configuration {
        keys = List.copyOf(keys);
        uplinks = List.copyOf(uplinks);
        peers = List.copyOf(peers);
        mappings = List.copyOf(mappings);
        springProperties = Collections.unmodifiableMap(new LinkedHashMap<>(springProperties));
        warnings = List.copyOf(warnings);
    }

    /** A configuration without a network. */
    @SuppressWarnings("checkstyle:ParameterNumber") // Public API, kept for compatibility.
    public Configuration(
            Path file,
            String name,
            List<OwnKey> keys,
            @Nullable Address listen,
            List<UplinkEntry> uplinks,
            List<PeerEntry> peers,
            List<Mapping> mappings,
            Settings settings,
            Map<String, Object> springProperties,
            List<Problem> warnings) {
        this(file, name, keys, listen, uplinks, peers, mappings, settings, springProperties, warnings, null);
    }

    /** Leaves out the Spring properties, which may hold passwords. */
    @Override
    public String toString() {
        return "the configuration of " + name + " in " + file;
    }
}
