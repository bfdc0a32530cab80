package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.Mapping.Offering;
import dev.flowgate.mappings.Mapping.Using;
import dev.flowgate.mappings.PeerEntry.PathChoice;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ExamplesTest extends AtASite {
    private static final Path EXAMPLES = Path.of("examples");

    @BeforeEach
    void makeKeys() throws IOException {
        Files.writeString(site.folder.resolve("edge.key"), Site.PRIVATE_KEY);
        Files.writeString(site.folder.resolve("hub.key"), Site.PRIVATE_KEY);
    }

    static List<String> examples() throws IOException {
        try (Stream<Path> files = Files.list(EXAMPLES)) {
            return files.map(file -> file.getFileName().toString())
                    .filter(name -> !name.endsWith(".key"))
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("examples")
    void loadsWithoutWarningsAndItsNormalFormLoadsToTheSame(String name) throws Exception {
        Configuration example = load(name);

        assertThat(example.warnings()).isEmpty();
        assertThat(site.load(NormalForm.of(example)))
                .usingRecursiveComparison()
                .ignoringFields("springProperties")
                .isEqualTo(example);
    }

    @Test
    void jsonSaysTheSameAsYaml() throws Exception {
        assertThat(load("edge.json")).isEqualTo(load("edge.yaml"));
    }

    @Test
    void hubHasEveryKey() throws Exception {
        Configuration hub = load("hub.yaml");

        assertThat(hub.name()).isEqualTo("hub");
        assertThat(hub.keyFile()).isEqualTo(site.folder.resolve("hub.key"));
        assertThat(hub.listen()).isEqualTo(new Address("::", 7400));
        assertThat(hub.peers().get(0).congestion()).isEqualTo("fixed");
        assertThat(hub.peers().get(0).bitsPerSecond()).isEqualTo(50_000_000);
        assertThat(hub.peers().get(1).publicKeys()).hasSize(2);
        assertThat(hub.peers().get(2).addresses())
                .containsExactly(new Address("dc1.example.org", 7400), new Address("2001:db8::2", 7400));
        assertThat(hub.peers().get(2).path()).isEqualTo(PathChoice.UDP);
        assertThat(hub.mappings())
                .containsExactly(
                        new Offering(
                                Mapping.Protocol.TCP,
                                "telemetry",
                                List.of(new Address("192.0.2.11", 1883), new Address("192.0.2.12", 1883)),
                                AllowList.of("ship-*"),
                                null,
                                new Policy(500, null, null, null, null)),
                        new Using(
                                Mapping.Protocol.TCP,
                                "ssh",
                                new Address("127.0.0.1", 2201),
                                "ship-aurora",
                                List.of(),
                                false,
                                new Policy(null, Duration.ofHours(1), null, null, null)),
                        new Using(
                                Mapping.Protocol.TCP,
                                "ssh",
                                new Address("127.0.0.1", 2202),
                                "ship-borealis",
                                List.of(),
                                false,
                                Policy.NONE));
        assertThat(hub.settings())
                .isEqualTo(new Settings(
                        Duration.ofSeconds(30),
                        1024,
                        Duration.ofSeconds(3),
                        Duration.ofMinutes(15),
                        8192,
                        2048,
                        512L << 20,
                        true,
                        true,
                        Duration.ofSeconds(30),
                        false,
                        AllowList.of()));
        assertThat(hub.springProperties())
                .isEqualTo(Map.of("server.port", "8080", "logging.level.dev.flowgate", "debug"));
    }

    @Test
    void normalFormShowsTheDefaults() throws Exception {
        Configuration edge = load("edge.yaml");

        assertThat(NormalForm.of(edge))
                .isEqualTo("""
                flowgate:
                  name: edge
                  key-file: edge.key
                  peers:
                    - name: core
                      public-key: %s
                      address: core.example.org:7400
                      instances: 1
                      congestion: bbr
                      path: auto
                  mappings:
                    - type: tcp-to-flow
                      service: postgres
                      listen: 127.0.0.1:5432
                    - type: flow-to-tcp
                      service: camera
                      target: 192.0.2.20:554
                      allow: core
                  open-timeout: 10s
                  max-pending-opens: 4096
                  connect-timeout: 10s
                  resume-timeout: 5m
                  max-flows: 32768
                  max-flows-per-link: 16384
                  memory-budget: 256MB
                  gso: true
                  epoll: true
                  drain-timeout: 30s
                  access-log: false
                """.formatted(edge.peers().get(0).publicKeys().get(0)));
    }

    private Configuration load(String name) throws Exception {
        return site.load(Files.readAllBytes(EXAMPLES.resolve(name)));
    }
}
