package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static dev.flowgate.mappings.ConfigurationFolder.key;
import static dev.flowgate.mappings.ConfigurationFolder.withMappings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Settings;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ValidationTest extends ConfigurationFixture {
    private static final String USE = "type: tcp-to-flow, service: web, listen: ";
    private static final String OFFER = "type: flow-to-tcp, target: 'db:5432', allow: edge, service: ";

    @Test
    void aNameAndAKeyAreEnough() throws Exception {
        Configuration configuration = configFolder.load("flowgate: {name: a, key-file: core.key}");

        assertThat(configuration.listen()).isNull();
        assertThat(configuration.peers()).isEmpty();
        assertThat(configuration.mappings()).isEmpty();
        assertThat(configuration.settings()).isEqualTo(Settings.DEFAULT);
    }

    @Test
    void reportsAllErrorsAtOnceInTheOrderOfTheirLines() {
        String text = """
                flowgate:
                  open-timeout: 10
                  name: core
                  key-file: core.key
                  lisen: 0.0.0.0:7400
                  peers:
                    - name: edge
                  mappings:
                    - type: tcp-to-flow
                      service: web
                      listen: 8080
                      peer: egde
                """;

        assertThatThrownBy(() -> configFolder.load(text)).hasMessage("""
                FILE:2: open-timeout "10": write a time from 1ms to 7d with its unit: ms, s, m, h or d
                FILE:5: unknown key "lisen" in flowgate: did you mean "listen"?
                FILE:7: a peer needs "public-key": add what `flowgate pubkey` prints there
                FILE:11: listen "8080": write both host and port, as in 127.0.0.1:5432
                FILE:12: peer "egde": no peer has this name: did you mean "edge"?""".replace("FILE", configFolder.file.toString()));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            type: tcp-to-flow, service: a, lisen: 'h:1'                   | did you mean "listen"?
            type: tcp-to-flw, service: a, listen: 'h:1'                   | did you mean "tcp-to-flow"?
            type: proxy, service: a, listen: 'h:1'                        | use tcp-to-flow, flow-to-tcp, udp-to-flow or
            typ: tcp-to-flow, service: a, listen: 'h:1'                   | did you mean "type"?
            service: a, listen: 'h:1'                                     | a mapping needs "type"
            type: tcp-to-flow, listen: 'h:1'                              | a mapping needs "service"
            type: tcp-to-flow, service: '', listen: 'h:1'                 | service: give it a value
            type: tcp-to-flow, service: [a], listen: 'h:1'                | write a single value
            type: tcp-to-flow, service: "a\\eb", listen: 'h:1'            | "a\\u001bb": remove the control character
            type: tcp-to-flow, service: a, listen: 'h:1', allow: edge     | unknown key "allow" in a mapping
            type: tcp-to-flow, service: a, listen: 'h:1', Listen: 'h:2'   | "Listen" is already on line 9
            type: tcp-to-flow, service: a, listen: 'h:1', peer: nobody    | add one under peers
            type: tcp-to-flow, service: a, listen: 'h:1', max-connections: 0 | a whole number from 1 to
            type: flow-to-tcp, service: a, target: 'h:1'                  | a mapping needs "allow"
            type: flow-to-tcp, service: a, target: 'h:1', allow: []       | allow: give it a value
            type: flow-to-tcp, service: a, target: 'h:1', allow: '!edge'  | add "*" to allow all the others
            type: flow-to-tcp, service: a, target: ['h:1', 'H:1'], allow: edge | list it once
            type: flow-to-tcp, service: a, target: ['h:1', ''], allow: edge | target: give it a value
            type: flow-to-tcp, service: a, target: '0.0.0.0:1', allow: edge | name the host to connect to
            type: flow-to-tcp, service: a, target: 'h:1', allow: edge, proxy-protocol: v3 | use v1 or v2
            type: flow-to-udp, service: a, target: 'h:1', allow: edge, proxy-protocol: v1 | use v2
            type: flow-to-tcp, service: a, target: 'h:1', allow: edge, allow-from: '::1' | unknown key
            type: flow-to-tcp, service: flowgate/diagnostics, target: 'h:1', allow: edge | built-in service
            type: udp-to-flow, service: a, listen: 'h:1', accept-proxy-protocol: on | only tcp-to-flow
            type: udp-to-flow, service: a, listen: 'h:1', allow-from: 10.1.2.3/8 | write 10.0.0.0/8 for the network
            type: tcp-to-flow, service: a, listen: 'h:1', weight: 101     | from 1 to 100
            type: tcp-to-flow, service: a, listen: 'h:1', priority: urgent | use high, normal or low
            type: tcp-to-flow, service: a, listen: 'h:1', rate-limit: 5MB | such as 50Mbit
            """)
    void oneMistakeInAMappingIsOneError(String mapping, String advice) {
        assertThat(configFolder.error(withMappings(mapping))).startsWith("9: ").contains(advice);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            congestion: vegas   | there is no controller vegas
            congestion: fixed   | fixed needs a rate
            rate: 50Mbit        | bbr takes no rate
            rate: fast          | such as 50Mbit
            instances: 2        | give the peer an address
            instances: 33       | from 1 to 32
            keep-alive: 999ms   | a time from 1s to 1h
            keep-alive: 3601s   | a time from 1s to 1h
            keep-alive: 60      | with its unit
            path: quic          | use auto, udp or tcp
            addresses: h:1      | did you mean "address"?
            address: h:70000    | from 1 to 65535
            """)
    void oneMistakeInAPeerIsOneError(String line, String advice) {
        assertThat(configFolder.error(HEAD + "      " + line)).startsWith("8: ").contains(advice);
    }

    @Test
    void anInvalidRateIsNotAlsoReportedAsMissing() {
        assertThat(configFolder.error(HEAD + "      congestion: fixed\n      rate: 50MB"))
                .startsWith("9: rate");
    }

    @Test
    void peersDifferInNameAndKey() {
        assertThat(configFolder.errors(HEAD + "    - name: edge\n      public-key: " + key(1).replace("=", "")))
                .satisfiesExactly(
                        name -> assertThat(name).startsWith("8: name \"edge\": the same is already on line 6"),
                        key -> assertThat(key).startsWith("9: public-key: the same is already on line 7"));
    }

    @Test
    void aPeerHasAtMostTwoKeys() {
        assertThat(configFolder.error(
                        HEAD + "    - {name: b, public-key: [%s, %s, %s]}".formatted(key(2), key(3), key(4))))
                .isEqualTo("8: public-key: list at most 2, not 3");
    }

    @Test
    void aPeersNameMayNotContainGlobSyntax() {
        assertThat(configFolder.error(HEAD.replace("edge", "edge*")))
                .startsWith("6: name \"edge*\": choose a name without");
    }

    @Test
    void aServiceIsOfferedOnceButMayBeUsedOften() throws Exception {
        assertThat(configFolder.error(withMappings(OFFER + "db", OFFER + "db")))
                .startsWith("10: service \"db\": the same is already on line 9");
        assertThat(configFolder
                        .load(withMappings(USE + "'h:1'", USE + "'h:2'", OFFER + "web"))
                        .mappings())
                .hasSize(3);
    }

    @Test
    void aServicesNameIsMeasuredInBytes() throws Exception {
        assertThat(configFolder.load(withMappings(OFFER + "€".repeat(85))).mappings())
                .hasSize(1);
        assertThat(configFolder.error(withMappings(OFFER + "€".repeat(85) + "x")))
                .endsWith("from 256 to 255 bytes");
    }

    @Test
    void atMost1024ServicesAreOffered() throws Exception {
        assertThat(configFolder.load(offering(1024)).mappings()).hasSize(1024);
        assertThat(configFolder.error(offering(1025))).isEqualTo("8: mappings: offer at most 1024 services, not 1025");
        assertThat(configFolder.error(offering(1024) + "  diagnostics: {allow: edge}"))
                .endsWith("(diagnostics is one)");
    }

    @Test
    void aServiceIsOfferedOnceWhateverItsType() {
        assertThat(configFolder.error(withMappings(OFFER + "dns", OFFER.replace("tcp", "udp") + "dns")))
                .contains("already on line 9");
    }

    @Test
    void tcpAndUdpHaveTheirOwnPorts() throws Exception {
        String udp = USE.replace("tcp", "udp");

        assertThat(configFolder
                        .load(withMappings(USE + "'h:53'", udp + "'h:53'", udp + "'127.0.0.1:7401'"))
                        .mappings())
                .hasSize(3);
        assertThat(configFolder.error(withMappings(udp + "'h:53'", udp + "'h:53'")))
                .contains("taken by the mapping");
        assertThat(configFolder.error(withMappings(udp + "'h:7400'"))).contains("taken by flowgate.listen");
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            127.0.0.1:80, 127.0.0.1:80
            0.0.0.0:80,   127.0.0.1:80
            127.0.0.1:80, [::]:80
            [::1]:80,     [0:0::1]:80
            LOCALHOST:80, 127.0.0.1:80
            """)
    void twoMappingsCannotShareAPort(String first, String second) {
        assertThat(configFolder.error(withMappings(USE + "'" + first + "'", USE + "'" + second + "'")))
                .startsWith("10: listen")
                .endsWith("is taken by the mapping on line 9: choose another port");
    }

    @Test
    void onePortMayBeMappedOnSeveralAddresses() throws Exception {
        String text = withMappings(USE + "'127.0.0.1:80'", USE + "'127.0.0.2:80'", USE + "'[::1]:80'");

        assertThat(configFolder.load(text).mappings()).hasSize(3);
    }

    @Test
    void theLinksPortIsTakenOnTcpToo() {
        assertThat(configFolder.error(withMappings(USE + "'127.0.0.1:7400'")))
                .contains("0.0.0.0:7400 is taken by flowgate.listen (UDP and TCP) on line 4");
    }

    @Test
    void theHttpPortIsTakenWhereverItIs() throws Exception {
        String on7401 = withMappings(USE + "'127.0.0.1:7401'");

        assertThat(configFolder.error(on7401)).contains("taken by the HTTP server (server.port)");
        assertThat(configFolder.error(HEAD + "server.port: 7400"))
                .startsWith("4: ")
                .contains("the HTTP server");
        assertThat(configFolder.error(HEAD + "management.server.port: 7400")).contains("the actuator");
        for (String moved : new String[] {"port: 8080", "port: 0", "port: -1", "address: 127.0.0.2"}) {
            assertThat(configFolder.load(on7401 + "server." + moved).mappings()).hasSize(1);
        }
    }

    @Test
    void anAllowEntryThatMatchesNoPeerIsAWarning() throws Exception {
        Configuration configuration = configFolder.load(
                withMappings("type: flow-to-tcp, service: a, target: 'h:1', allow: [ed*, Edge, ship-*]"));

        assertThat(ConfigurationFolder.lines(configuration.warnings()))
                .containsExactly(
                        "9: allow \"Edge\": it matches no peer: did you mean \"edge\"?",
                        "9: allow \"ship-*\": it matches no peer: add one under peers, or remove this");
    }

    @Test
    void aPeerThatNeitherSideCanDialIsAWarning() throws Exception {
        Configuration configuration = configFolder.load(HEAD.replace("0.0.0.0:7400", ""));

        assertThat(ConfigurationFolder.lines(configuration.warnings()))
                .singleElement()
                .asString()
                .startsWith("6: ")
                .contains("neither side can dial");
    }

    @Test
    void theListOfErrorsIsBounded() {
        String[] mappings = IntStream.range(0, 150).mapToObj(n -> USE + n).toArray(String[]::new);

        assertThat(configFolder.errors(withMappings(mappings)))
                .hasSize(101)
                .endsWith("0: and 50 more: mend those above first");
    }

    private static String offering(int count) {
        return withMappings(IntStream.range(0, count).mapToObj(n -> OFFER + n).toArray(String[]::new));
    }
}
