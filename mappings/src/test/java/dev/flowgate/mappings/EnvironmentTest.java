package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import org.junit.jupiter.api.Test;

/** Placeholders, and the keys that go to Spring. */
class EnvironmentTest extends ConfigurationFixture {
    @Test
    void placeholdersAreFilledIn() throws Exception {
        configFolder.environment.put("PORT", "7000");

        assertThat(listening("${HOST:${OTHER:[::1]}}:${PORT:1}")).isEqualTo(new Address("::1", 7000));
        assertThat(listening("${LISTEN:h:2}")).isEqualTo(new Address("h", 2));
        assertThat(listening("${LISTEN:}")).isNull();
    }

    @Test
    void aVariableThatIsNotSetIsNamed() {
        assertThat(configFolder.error(HEAD + "  gso: ${GSO}"))
                .startsWith("8: ")
                .contains("variable \"GSO\" is not set");
        assertThat(configFolder.error(HEAD + "server.port: ${PORT}"))
                .startsWith("8: ")
                .contains("\"PORT\" is not set");
    }

    @Test
    void aVariableThatTheJvmCouldNotDecodeIsRejected() {
        configFolder.environment.put("SITE", "Z\uFFFD\uFFFDrich");

        assertThat(configFolder.error(HEAD.replace("name: core", "name: ${SITE}")))
                .startsWith("2: ")
                .contains("\"SITE\" is not in the locale's encoding");
    }

    @Test
    void placeholderExpansionIsBounded() {
        configFolder.environment.put("A", "${A}");

        assertThat(configFolder.error(HEAD + "  gso: ${A}")).contains("refers to itself");
        assertThat(configFolder.error(HEAD + "  gso: " + "${B:".repeat(17) + "}".repeat(17)))
                .contains("at most 16");
    }

    @Test
    void anUnclosedPlaceholderIsRejectedInAName() {
        assertThat(configFolder.error(HEAD.replace("name: core", "name: ${SITE")))
                .endsWith("close the placeholder with }");
    }

    @Test
    void anErrorShowsThePlaceholderAndNotItsValue() {
        configFolder.environment.put("GSO", "hunter2");

        assertThat(configFolder.error(HEAD + "  gso: ${GSO}")).isEqualTo("8: gso \"${GSO}\": write true or false");
    }

    @Test
    void springsKeysAreFlattened() throws Exception {
        Configuration configuration = configFolder.load(HEAD + """
                Server:
                  port: ${PORT:8080}
                logging:
                  level: {dev.flowgate.Link: OFF}
                  file.name: logs/core.log
                  pattern.console: "${PID} %m%n"
                management.endpoints.web.exposure:
                  include: [health, flowgate]
                  exclude: []
                """);

        assertThat(configuration.springProperties())
                .containsExactly(
                        entry("server.port", "8080"),
                        entry("logging.level.dev.flowgate.Link", "off"),
                        entry(
                                "logging.file.name",
                                configFolder.folder.resolve("logs/core.log").toString()),
                        entry("logging.pattern.console", "${PID} %m%n"),
                        entry("management.endpoints.web.exposure.include[0]", "health"),
                        entry("management.endpoints.web.exposure.include[1]", "flowgate"),
                        entry("management.endpoints.web.exposure.exclude", ""));
    }

    @Test
    void whatWouldStopSpringIsCaughtEarly() {
        assertThat(configFolder.error(HEAD + "server.port: http"))
                .startsWith("8: server.port \"http\": write a whole number");
        assertThat(configFolder.error(HEAD + "server.address: h/1"))
                .startsWith("8: server.address \"h/1\": a host name");
        assertThat(configFolder.error(HEAD + "logging.level.root: warning"))
                .startsWith("8: ")
                .contains("use trace, debug");
        assertThat(configFolder.error(HEAD + "server:\n  port:8080")).startsWith("8: server: write lines of");
        assertThat(configFolder.error(HEAD + "server.port: 1\nserver: {port: 2}"))
                .startsWith("9: ")
                .contains("on line 8");
    }

    private Address listening(String text) throws Exception {
        return configFolder.load(HEAD.replace("0.0.0.0:7400", text)).listen();
    }
}
