package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static dev.flowgate.mappings.ConfigurationFolder.withMappings;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.OwnKey;
import dev.flowgate.mappings.model.PeerList;
import dev.flowgate.mappings.model.ProxyUrl;
import java.io.IOException;
import java.util.Collections;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A mapping's {@code peer}, a peer's {@code proxy}, and the list in {@code key-file}. */
class PeerKeysTest extends ConfigurationFixture {
    private static final String USE = "type: tcp-to-flow, service: s, listen: 'h:1', peer: ";
    private static final String DIALLED = HEAD + "      address: h:1\n      proxy: ";

    @Test
    void aPeerRanksByTheFirstEntryThatMatchesIt() {
        PeerList list = PeerList.of("!dc-3", "dc-2", "dc-*", "spare");

        assertThat(Stream.of("dc-2", "dc-1", "spare", "dc-3", "other").map(list::rank))
                .containsExactly(0, 1, 2, PeerList.EXCLUDED, PeerList.EXCLUDED);
    }

    @Test
    void anUnknownNameIsAnErrorAndAGlobThatMatchesNothingAWarning() throws IOException {
        assertThat(configFolder.error(withMappings(USE + "[edge, egde]"))).contains("did you mean \"edge\"");
        assertThat(configFolder.problems(withMappings(USE + "[edge, 'dc-*']")))
                .singleElement()
                .asString()
                .startsWith("warning")
                .contains("matches no peer");
    }

    @Test
    void theListOfPeersIsBounded() throws Exception {
        assertThat(configFolder
                        .load(withMappings(USE + Collections.nCopies(64, "edge")))
                        .mappings())
                .hasSize(1);
        assertThat(configFolder.error(withMappings(USE + Collections.nCopies(65, "edge"))))
                .contains("at most 64");
    }

    @Test
    void aProxysPasswordIsDecodedAndNeverPrinted() throws Exception {
        Configuration loaded = configFolder.load(DIALLED + "http://sh%20ip:s3c+r@t:/%25@proxy:3128/");

        assertThat(loaded.peers().get(0).proxy())
                .isEqualTo(new ProxyUrl(new Address("proxy", 3128), "sh ip", "s3c+r@t:/%"));
        assertThat(ConfigurationPrinter.of(loaded) + loaded.peers())
                .contains("http://sh%20ip:***@proxy:3128")
                .doesNotContain("s3c");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "https://u:s3cret@p:1",
                "u:s3cret@p:1",
                "http://u:s3cret@p",
                "http://u:s3cret%zz@p:1",
                "http://:s3cret@p:1",
                "http://u:s3cret",
                "http://u:s3cret@p:1\n      path: udp",
                "http://p:1\n      path: http://u:s3cret@p:1",
                "[http://u:s3cret@p:1]",
                "http://p:1\n    - {name: b, proxy: http://u:x,s3cret@p:1}"
            })
    void noErrorShowsAProxysPassword(String proxy) {
        assertThat(configFolder.errors(DIALLED + proxy)).noneMatch(error -> error.contains("s3cret"));
    }

    @Test
    void aProxyIsForTheSideThatDials() {
        assertThat(configFolder.error(HEAD + "      proxy: http://p:1")).contains("the side that dials");
    }

    @Test
    void upToFourKeysAreReadInOrderAndNoneMayBeAPeers() throws Exception {
        for (int i = 1; i <= 5; i++) {
            configFolder.write(i + ".key", ConfigurationFolder.key(i));
        }
        Configuration loaded = configFolder.load(HEAD.replace("core.key", "[5.key, 4.key, 3.key, 2.key]"));

        assertThat(loaded.keys())
                .extracting(OwnKey::secret)
                .startsWith(ConfigurationFolder.key(5))
                .hasSize(4);
        assertThat(loaded.keys() + ConfigurationPrinter.of(loaded)).doesNotContain(ConfigurationFolder.key(5));
        assertThat(configFolder.error(HEAD.replace("core.key", "[5.key, 4.key, 3.key, 2.key, core.key]")))
                .contains("at most 4");
        assertThat(configFolder.error(HEAD.replace("core.key", "[2.key, 1.key]")))
                .contains("own private key");
    }
}
