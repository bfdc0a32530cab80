package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.withMappings;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.mappings.model.UnixSocket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Port ranges and Unix sockets. */
class MappingAddressTest extends ConfigurationFixture {
    private static final String USE = "type: tcp-to-flow, service: s, ";
    private static final String OFFER = "type: flow-to-tcp, service: s, allow: edge, ";

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                USE + "listen: 'h:9-8' | the lower port of a range first",
                USE + "listen: 'h:1-1025' | at most 1024 ports, not 1025",
                USE + "listen: 'h:65535-65536' | a port is a number",
                USE + "listen: '127.0.0.1:7399-7400' | is taken by flowgate.listen",
                USE + "listen: 'unix:' | write the path",
                USE + "listen: 'unix:@abstract' | abstract sockets",
                USE + "listen: 'unix:a', socket-mode: 0668 | three octal digits",
                USE + "listen: 'h:1', socket-mode: 0660 | listens on unix:PATH",
                USE + "listen: 'unix:a', allow-from: 10.0.0.0/8 | have no address",
                "type: udp-to-flow, service: s, listen: 'unix:a' | only TCP mappings",
                OFFER + "target: ['h:1-2', 'i:1-3'] | the same length",
                OFFER + "target: '0.0.0.0:1-2' | a wildcard is for listening"
            })
    void aMistakeIsNamed(String mapping, String advice) {
        assertThat(configFolder.error(withMappings(mapping))).startsWith("9: ").contains(advice);
    }

    @Test
    void listenersMayNotOverlap() {
        assertThat(configFolder.error(withMappings(USE + "listen: 'h:10-20'", USE + "listen: 'h:20-30'")))
                .contains("h:20 is taken by the mapping on line 9");
        assertThat(configFolder.error(withMappings(USE + "listen: 'unix:a'", USE + "listen: 'unix:b/../a'")))
                .contains("taken by the mapping on line 9");
    }

    @Test
    void theLongestRangesFillTheLimitOnPorts() throws Exception {
        List<String> mappings = new ArrayList<>();
        for (int i = 0; i < 8; i++) {
            mappings.add(USE + "listen: 'h%d:1-1024'".formatted(i));
        }
        assertThat(configFolder
                        .load(withMappings(mappings.toArray(String[]::new)))
                        .mappings())
                .hasSize(8);

        mappings.add(USE + "listen: 'i:1'");
        assertThat(configFolder.error(withMappings(mappings.toArray(String[]::new))))
                .contains("at most 8192 ports");
    }

    @Test
    void aPathIsBounded() throws Exception {
        String longest = USE + "listen: unix:/" + "a".repeat(105);
        assertThat(configFolder.load(withMappings(longest)).mappings()).hasSize(1);
        assertThat(configFolder.error(withMappings(longest + "a"))).contains("at most 106 bytes");
    }

    @Test
    void aPathIsRelativeToTheFileThatHasIt() throws Exception {
        configFolder.write("more/a.yaml", "{" + USE + "listen: 'unix:a.sock', socket-mode: 0600}");
        Mapping mapping = configFolder
                .load(ConfigurationFolder.including("more/a.yaml"))
                .mappings()
                .get(0);

        assertThat(((Mapping.Ingress) mapping).listen())
                .isEqualTo(new UnixSocket(configFolder.folder.resolve("more/a.sock"), 0b110_000_000));
    }

    @Test
    void aHostMayStillBeNamedUnixAndARangeOfOneIsAPort() {
        assertThat(MappingAddress.parse("unix:5432", configFolder.folder)).isEqualTo(new Address("unix", 5432));
        assertThat(MappingAddress.parse("[::1]:7-7", configFolder.folder)).isEqualTo(new Address("::1", 7));
    }

    @ParameterizedTest
    @ValueSource(strings = {"'[::1]:7-9'", "'unix:./5432', socket-mode: 007", "'unix:../a b.sock'", "'unix:/run/a'"})
    void theNormalFormLoadsToTheSame(String listen) throws Exception {
        Configuration loaded = configFolder.load(withMappings(USE + "listen: " + listen));

        assertThat(configFolder.load(ConfigurationPrinter.of(loaded)).mappings())
                .isEqualTo(loaded.mappings());
    }
}
