package dev.flowgate.gateway.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tools.jackson.databind.JsonNode;

/** {@code help}, {@code completion}, {@code check --json}, and {@code status} with a file. */
class HabitsTest {
    @TempDir
    Path folder;

    @Test
    void helpDescribesACommand() throws Exception {
        assertThat(new CommandRun("help", "connect").exitsWith(0).out()).contains("flowgate connect", "--peer");
        assertThat(new CommandRun("help").exitsWith(0).out()).contains("keygen", "completion");
        assertThat(new CommandRun("help", "bogus").exitsWith(2).err()).contains("bogus");
    }

    @Test
    void bashCompletesCommandsAndOptions() throws Exception {
        Files.writeString(
                folder.resolve("script"),
                new CommandRun("completion", "bash").exitsWith(0).out());
        Process bash = new ProcessBuilder("bash", "-O", "extglob", "-c", """
                source ./script
                compopt() { :; } # works only inside a real completion
                COMP_WORDS=(flowgate conn) COMP_CWORD=1 COMP_LINE='flowgate conn'; _complete_flowgate; echo "${COMPREPLY[@]}"
                COMP_WORDS=(flowgate check --j) COMP_CWORD=2 COMP_LINE='flowgate check --j'; _complete_flowgate; echo "${COMPREPLY[@]}"
                """)
                .directory(folder.toFile())
                .redirectErrorStream(true)
                .start();

        assertThat(new String(bash.getInputStream().readAllBytes(), UTF_8).lines())
                .containsExactly("connect", "--json");
        new CommandRun("completion", "fish").exitsWith(2);
    }

    @Test
    void checkGivesTheNormalFormAndTheWarningsAsJson() throws Exception {
        Files.writeString(folder.resolve("a.key"), PrivateKey.generate().toBase64());
        JsonNode result = new CommandRun("check", "--json", file("diagnostics: {allow: nobody}"))
                .exitsWith(0)
                .json();

        assertThat(result.get("valid").asBoolean()).isTrue();
        assertThat(result.at("/warnings/0/line").asInt()).isOne();
        assertThat(result.at("/configuration/flowgate/name").asString()).isEqualTo("no");
        assertThat(result.at("/configuration/flowgate/max-flows").isInt()).isTrue();
    }

    @Test
    void checkGivesErrorsAsJson() throws Exception {
        CommandRun run = new CommandRun("check", file("lisen: a"), "--json").exitsWith(2);

        assertThat(run.json().get("valid").asBoolean()).isFalse();
        assertThat(run.json().get("errors")).hasSize(2);
        assertThat(run.json().at("/errors/1/message").asString()).contains("listen");
        assertThat(run.err()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"status", "flows"})
    void aFileNamesThePortEvenIfItsKeyIsMissingAndItHasErrors(String command) throws Exception {
        int port = Sockets.freeAddress().port();
        String file = file("lisen: a}\nserver: {port: " + port);

        assertThat(new CommandRun(command, file).exitsWith(1).err())
                .contains("cannot connect to http://127.0.0.1:" + port);
        assertThat(new CommandRun(command, file, "--url", "127.0.0.1:1")
                        .exitsWith(2)
                        .err())
                .contains("not both");
    }

    private String file(String more) throws IOException {
        return Files.writeString(folder.resolve("a.yaml"), "flowgate: {name: no, key-file: a.key, " + more + "}")
                .toString();
    }
}
