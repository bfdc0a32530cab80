package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static dev.flowgate.mappings.ConfigurationFolder.withMappings;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.mappings.model.UplinkEntry;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The gateway's {@code uplinks}, and a mapping's. */
class UplinksTest extends ConfigurationFixture {
    private static final String USE = "type: tcp-to-flow, service: s, listen: 'h:1', ";
    private static final String TWO =
            "  uplinks: [{name: sat, interface: eth1}, {name: lte, address: '2001:db8::7', use: backup}]\n";

    @Test
    void uplinksAndAMappingsWishesSurviveTheNormalForm() throws Exception {
        Configuration loaded = configFolder.load(withMappings(USE + "uplinks: [lte, sat, lte], redundant: yes") + TWO);

        assertThat(loaded.uplinks())
                .containsExactly(
                        new UplinkEntry("sat", "eth1", null, UplinkEntry.Use.ALWAYS),
                        new UplinkEntry("lte", null, InetAddress.getByName("2001:db8::7"), UplinkEntry.Use.BACKUP));
        assertThat(loaded.mappings().get(0).policy())
                .isEqualTo(new Policy(null, null, null, null, null, List.of("lte", "sat"), true));
        Configuration again = configFolder.load(ConfigurationPrinter.of(loaded));
        assertThat(again.uplinks()).isEqualTo(loaded.uplinks());
        assertThat(again.mappings()).isEqualTo(loaded.mappings());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {name: a}                                              | give the uplink an interface
            {name: a, interface: eth0, address: 192.0.2.1}         | not both
            {name: a, interface: 192.0.2.1}                        | write it under `address`
            {name: a, interface: "eth0 eth1"}                      | as `ip link` prints it
            {name: a, address: eth0}                               | write an IP address of this host
            {name: a, address: "192.0.2.1:7400"}                   | without a port
            {name: a, address: 0.0.0.0}                            | cannot come from this address
            {name: a, address: "fe80::1"}                          | cannot come from this address
            {name: a, interface: eth0, use: bakup}                 | backup
            {name: "a b", interface: eth0}                         | 1 to 32 letters
            {name: a, interface: eth0}, {name: a, interface: eth1} | its own name
            {name: a, interface: eth0}, {name: b, interface: eth0} | list each interface or address once
            """)
    void aWrongUplinkIsRefusedWithItsCause(String uplinks, String advice) throws IOException {
        assertThat(configFolder.error(HEAD + "  uplinks: [" + uplinks + "]\n")).contains(advice);
    }

    @Test
    void aMappingNamesOnlyUplinksOfItsOwnGateway() throws IOException {
        assertThat(configFolder.error(withMappings(USE + "uplinks: [lt]") + TWO))
                .contains("did you mean \"lte\"");
        assertThat(configFolder.error(withMappings(USE + "uplinks: [lte]"))).contains("add one under flowgate.uplinks");
    }

    @Test
    void thereAreAtMostEightAndANameHasAtMost32Characters() throws Exception {
        assertThat(configFolder.load(withUplinks(8, 32)).uplinks()).hasSize(8);
        assertThat(configFolder.error(withUplinks(9, 32))).contains("at most 8");
        assertThat(configFolder.error(withUplinks(1, 33))).contains("1 to 32");
    }

    @Test
    void backupsAloneGetAWarning() throws IOException {
        assertThat(configFolder.problems(HEAD + "  uplinks: [{name: a, interface: eth0, use: backup}]\n"))
                .singleElement()
                .asString()
                .startsWith("warning")
                .contains("all are backups");
    }

    private static String withUplinks(int count, int nameLength) {
        return HEAD + "  uplinks: "
                + IntStream.range(0, count)
                        .mapToObj(i -> "{name: %s%d, interface: eth%d}".formatted("n".repeat(nameLength - 1), i, i))
                        .toList();
    }
}
