package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.including;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Mapping.Egress;
import dev.flowgate.mappings.model.Mapping.Ingress;
import java.nio.charset.Charset;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RinaGwTest extends ConfigurationFixture {
    private static final String MAIN = including("gw.yaml");
    private static final String LINES = """
            # Zürich: both ways

              I2R\tsite.DIF   web.app|1  0.0.0.0 8080   # café
            r2i site.DIF db#2 192.0.2.5 5432#the database
            I2R other.DIF web.app|1 ::1 8081
            R2I site.DIF local 0.0.0.0 22""";

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16", "UTF-16LE", "windows-1252"})
    void isRecognizedByContentInAnyEncoding(String charset) throws Exception {
        Files.writeString(
                configFolder.folder.resolve("gw.yaml"), LINES.replace("\n", "\r\n"), Charset.forName(charset));

        assertThat(configFolder.load(MAIN).mappings())
                .containsExactly(
                        Ingress.of("web.app|1", new Address("0.0.0.0", 8080)),
                        Egress.of("db#2", new Address("192.0.2.5", 5432), AllowList.of("*")),
                        Ingress.of("web.app|1", new Address("::1", 8081)),
                        Egress.of("local", new Address("127.0.0.1", 22), AllowList.of("*")));
    }

    @Test
    void warnsThatAllPeersAreAllowedAndOfWordsThatItIgnores() throws Exception {
        configFolder.write("gw.yaml", LINES + " ssh\nR2I d x ::1 1\nR2I d y ::1 1");

        assertThat(configFolder.problems(MAIN))
                .satisfiesExactly(
                        all -> assertThat(all)
                                .startsWith("warning gw.yaml:4: R2I allows all peers to use")
                                .contains("\"db#2\", \"local\", \"x\" and 1 more"),
                        ignored -> assertThat(ignored).startsWith("warning gw.yaml:6: what follows the port"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', textBlock = """
            I2R d a 127.0.0.1              ; 1: this line has 4 of 5 fields
            I2R d a 127.0.0.1 # 80         ; 1: this line has 4 of 5 fields
            R2I                            ; 1: this line has 1 of 5 fields
            I2X d a 127.0.0.1 80           ; 1: directive "I2X": did you mean "I2R"?
            I2R d a 127.0.0.1 65536        ; 1: port "65536": write a whole number from 1 to 65535
            I2R d a 127.0.0.1 0            ; 1: port "0"
            I2R d a 127.0.0.1 80x          ; 1: port "80x"
            I2R d 127.0.0.1 a 80           ; 1: IP address "a"
            I2R d a 127.0.0.256 80         ; 1: IP address "127.0.0.256"
            I2R d ${HOME} 127.0.0.1 80     ; 1: application "${HOME}": a rina-gw file has no placeholders
            I2R d caf\uFFFD 127.0.0.1 80   ; 1: this line has a character in an unknown encoding
            I2R d\uFFFDa 127.0.0.1 80      ; 1: this line has a character in an unknown encoding
            I2R d a 127.0.0.1 7400         ; 1: listen "127.0.0.1:7400": 0.0.0.0:7400 is taken by flowgate.listen (UDP and TCP) on line 4 of core.yaml
            I2R e a 127.0.0.1 81           ; 2: listen "127.0.0.1:81": 127.0.0.1:81 is taken by the mapping on line 1:
            R2I e db 127.0.0.1 1           ; 3: service "db": the same is already on line 1:
            """)
    void aWrongLineIsOneErrorWithItsNumber(String line, String error) throws Exception {
        configFolder.write("gw.yaml", line + "\nI2R d web 127.0.0.1 81\nR2I d db 127.0.0.1 82\n");

        assertThat(configFolder.problems(MAIN)).singleElement().asString().startsWith("gw.yaml:" + error);
    }

    @Test
    void yamlThatMentionsADirectiveStaysYaml() throws Exception {
        configFolder.write("gw.yaml", "type: tcp-to-flow\nlisten: h:1\nservice:\n  I2R bridge");

        assertThat(configFolder.load(MAIN).mappings()).containsExactly(Ingress.of("I2R bridge", new Address("h", 1)));
    }

    @Test
    void isRejectedAsTheMainFile() {
        assertThat(configFolder.error(LINES)).contains("name it under `include:`");
    }
}
