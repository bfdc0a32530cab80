package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static dev.flowgate.mappings.ConfigurationFolder.PRIVATE_KEY;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.files.KeyFile;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.problem.Problem;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Reading the key file, and that no message shows a secret. */
class SecretsTest extends ConfigurationFixture {
    private static final String PART_OF_THE_KEY = PRIVATE_KEY.substring(4, 24);

    @Test
    void aKeyFileMayBeSavedByAnyEditor() throws Exception {
        Path file = configFolder.folder.resolve("saved.key");

        assertThat(KeyFile.read(Files.writeString(file, PRIVATE_KEY))).isEqualTo(PRIVATE_KEY);
        assertThat(KeyFile.read(Files.writeString(file, "\uFEFF" + PRIVATE_KEY + "\r\n", UTF_16LE)))
                .isEqualTo(PRIVATE_KEY);
    }

    @Test
    void aKeyFileThatCannotBeReadIsNamed() throws Exception {
        Files.writeString(configFolder.folder.resolve("large.key"), "A".repeat(5000));
        Files.createSymbolicLink(configFolder.folder.resolve("loop.key"), Path.of("loop.key"));

        assertThat(configFolder.error(HEAD.replace("core.key", "lost.key")))
                .startsWith("3: key-file: the key file " + configFolder.folder.resolve("lost.key") + " does not exist")
                .contains("flowgate keygen");
        assertThat(configFolder.error(HEAD.replace("core.key", "."))).contains("is not a regular file");
        assertThat(configFolder.error(HEAD.replace("core.key", "loop.key"))).contains("cannot be read");
        assertThat(configFolder.error(HEAD.replace("core.key", "large.key"))).contains("limit of 4KB");
        assertThat(configFolder.error(HEAD.replace("core.key", "\"a\\0b\""))).contains("not a path");
    }

    @Test
    void aMalformedKeyFileIsNotQuoted() throws Exception {
        Files.writeString(configFolder.folder.resolve("core.key"), PRIVATE_KEY.substring(4));

        assertThat(configFolder.error(HEAD)).contains("does not hold a key").doesNotContain(PART_OF_THE_KEY);
    }

    @Test
    void thePrivateKeyIsNotTakenForAPublicOneOrAPath() {
        assertThat(configFolder.error(HEAD.replace(ConfigurationFolder.key(1), PRIVATE_KEY)))
                .contains("own private key")
                .doesNotContain(PART_OF_THE_KEY);
        assertThat(configFolder.error(HEAD.replace("core.key", PRIVATE_KEY)))
                .isEqualTo("3: key-file: write the path of the key's file here, not the key");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"  gso: KEY", "  KEY: x", "KEY", "  gso: *KEY", "  private-key: KEY", "      congestion: KEY"})
    void aKeyPastedAnywhereIsNotQuoted(String line) {
        assertThat(configFolder.error(HEAD + line.replace("KEY", PRIVATE_KEY)))
                .doesNotContainIgnoringCase(PART_OF_THE_KEY);
    }

    @Test
    void aKeyFileGivenAsTheConfigurationIsNotQuoted() {
        assertThat(configFolder.error(PRIVATE_KEY)).doesNotContain(PART_OF_THE_KEY);
    }

    @Test
    void springsPasswordsAreNotPrinted() throws Exception {
        Configuration configuration = configFolder.load(HEAD + "server.ssl.key-store-password: hunter2");

        assertThat(configuration.springProperties()).containsValue("hunter2");
        assertThat(configuration + ConfigurationPrinter.of(configuration)).doesNotContain("hunter2");
    }

    @Test
    void aProblemEscapesTerminalCommandsAndLineBreaks() {
        assertThat(new Problem(Path.of("a\nb"), 3, "\u001b[2J\u202E")).hasToString("a\\u000ab:3: \\u001b[2J\\u202e");
    }
}
