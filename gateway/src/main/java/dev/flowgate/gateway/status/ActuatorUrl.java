package dev.flowgate.gateway.status;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.syntax.Spelling;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Works out where a gateway's actuator answers on this host, from the Spring properties of its file. */
public final class ActuatorUrl {
    private final Map<String, String> properties = new HashMap<>();

    private ActuatorUrl(Map<String, Object> springProperties) {
        springProperties.forEach((name, value) -> properties.put(Spelling.relaxed(name), value.toString()));
    }

    /** Throws an {@link IllegalArgumentException} with the reason if the file gives the actuator no fixed port. */
    public static String of(Map<String, Object> springProperties) {
        return new ActuatorUrl(springProperties).url();
    }

    private String url() {
        int httpPort = Integer.parseInt(get("server.port").orElse(String.valueOf(Configuration.DEFAULT_HTTP.port())));
        int port = get("management.server.port").map(Integer::parseInt).orElse(httpPort);
        String block = port == httpPort ? "server" : "management.server";
        if (httpPort < 0 || port <= 0) {
            throw new IllegalArgumentException(
                    httpPort < 0 || port < 0
                            ? "it turns HTTP off, with a port of -1"
                            : block + ".port is 0, so the port is chosen at the start: use --url");
        }
        String host = get(block + ".address")
                .orElse(Configuration.DEFAULT_HTTP.host())
                .replaceAll("^\\[|]$", "");
        Address address = new Address(host, port);
        String basePath =
                port == httpPort ? "" : get("management.server.base-path").orElse("");
        boolean tls = usesTls(block) || (!hasTlsKeys(block) && usesTls("server"));
        return (tls ? "https://" : "http://")
                + (address.isWildcard() ? new Address(Configuration.DEFAULT_HTTP.host(), port) : address)
                + basePath;
    }

    private boolean usesTls(String block) {
        return hasTlsKeys(block) && !get(block + ".ssl.enabled").orElse("").equalsIgnoreCase("false");
    }

    private boolean hasTlsKeys(String block) {
        return properties.keySet().stream().anyMatch(name -> name.startsWith(block + ".ssl."));
    }

    private Optional<String> get(String name) {
        return Optional.ofNullable(properties.get(Spelling.relaxed(name))).filter(value -> !value.isEmpty());
    }
}
