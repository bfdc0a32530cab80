package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.including;
import static dev.flowgate.mappings.ConfigurationFolder.key;
import static dev.flowgate.mappings.ConfigurationFolder.offer;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.files.FileScan;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.PeerEntry;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(60)
class IncludeTest extends ConfigurationFixture {
    private static final String WEB = "{\"type\": \"tcp-to-flow\", \"service\": \"web\", \"listen\": \"h:1\"}";

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            m/a.yaml            | a
            m/*.yaml            | a b
            m/**/*.yaml         | a b d e
            m/**                | a b c d e
            m/*                 | a b c
            m/*/d.yaml          | d
            **/y/*.yaml         | e
            m/[!a].{json,yaml}  | b c
            m/{x/d,a,none}.yaml | a d
            m/x/../?.yaml       | a b
            m/.*.yaml           | hidden
            m/.git/*            | git
            m/*.bak             | bak
            m/\\[1\\]/*         | ''
            """)
    void aGlobFindsItsFilesInOrder(String glob, String services) throws Exception {
        String[] files = {
            "x/y/e.yaml e",
            "b.yaml b",
            "x/d.yaml d",
            "a.yaml a",
            "c.json c",
            ".h.yaml hidden",
            ".git/g.yaml git",
            "a.yaml~ tilde",
            "#a.yaml# emacs",
            ".a.yaml.swp vim",
            "a.yaml.bak bak",
            "a.yaml.dpkg-old dpkg"
        };
        for (String file : files) {
            configFolder.write("m/" + file.split(" ")[0], offer(file.split(" ")[1]));
        }

        assertThat(String.join(" ", services(including(glob)))).isEqualTo(services);
    }

    @Test
    void theMainFileComesFirstAndAFileIsReadOnce() throws Exception {
        configFolder.write("a.yaml", offer("a"));
        Path b = configFolder.write("b.yaml", offer("b"));
        configFolder.link("c.yaml", "a.yaml");
        String text =
                including(b.toString(), configFolder.folder + "/*", "./a.yaml") + "  mappings:\n  " + offer("main");

        assertThat(services(text)).containsExactly("main", "b", "a");
        assertThat(configFolder.problems(text)).isEmpty();
    }

    @Test
    void theMainFilesFolderIsTakenLiterallyAndMayBeRelative() throws Exception {
        ConfigurationFolder odd = new ConfigurationFolder(Files.createDirectory(configFolder.folder.resolve("[a]{b}")));
        odd.write("m/a.yaml", offer("a"));
        Path file = odd.write("core.yaml", including("m/*.yaml"));

        assertThat(odd.loader
                        .load(Path.of("").toAbsolutePath().relativize(file))
                        .mappings())
                .hasSize(1);
    }

    @Test
    void aConfigMapsFilesAreReadOnceAndLoopsEnd() throws Exception {
        configFolder.write("m/..2026_01_01/a.yaml", offer("a"));
        configFolder.write("m/..2026_01_01/sub/b.yaml", offer("b"));
        configFolder.write("m/..2025_12_31/a.yaml", offer("old"));
        configFolder.link("m/..data", "..2026_01_01");
        configFolder.link("m/a.yaml", "..data/a.yaml");
        configFolder.link("m/sub", "..data/sub");
        configFolder.link("m/again", ".");
        configFolder.link("m/up", "..");
        configFolder.link("m/self", "self");

        assertThat(services(including("m/**/**/*.yaml"))).containsExactly("a", "b");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "- WEB",
                "WEB",
                "[\n\tWEB\n]",
                "Mappings: [WEB]",
                "flowgate:\n  mappings:\n    - WEB\n  peers:",
                "flowgate.mappings: [WEB]",
                "\uFEFF---\r\n# web\r\n- WEB\r\n",
                "{\"$schema\": \"x\", \"mappings\": [WEB]}"
            })
    void anIncludedFileHasSeveralForms(String form) throws Exception {
        configFolder.write("more", form.replace("WEB", WEB));

        assertThat(configFolder.load(including("more")).mappings())
                .containsExactly(Mapping.Ingress.of("web", new Address("h", 1)));
    }

    @Test
    void aMappingMayNameAPeerOfAnyFile() throws Exception {
        configFolder.environment.put("KEY", key(2));
        configFolder.write("a.yaml", "- {type: tcp-to-flow, service: a, listen: 'h:1', peer: ship}");
        configFolder.write("b.yaml", "peers:\n  - name: ship\n    public-key: ${KEY}");

        assertThat(configFolder.load(including("?.yaml")).peers())
                .extracting(PeerEntry::name)
                .containsExactly("edge", "ship");
    }

    @Test
    void errorsNameTheirFileAndDuplicatesBothPlaces() throws Exception {
        configFolder.write("a.yaml", offer("db") + "- " + WEB);
        configFolder.write(
                "b.yaml",
                "peers: [{name: edge, public-key: '" + key(2) + "'}]\nmappings:\n- " + WEB + "\n" + offer("db"));
        configFolder.write("c.yaml", "flowgate:\n  include: a.yaml\n  gso: false");

        assertThat(configFolder.problems(including("?.yaml") + "  gso: maybe"))
                .containsExactly(
                        "core.yaml:9: gso \"maybe\": write true or false",
                        "b.yaml:1: name \"edge\": the same is already on line 6 of core.yaml: give each peer its own name",
                        "b.yaml:3: listen \"h:1\": h:1 is taken by the mapping on line 2 of a.yaml: choose another port",
                        "b.yaml:4: service \"db\": the same is already on line 1 of a.yaml: offer a service once, with a list of targets",
                        "c.yaml:2: include: only the main file includes others: move this there",
                        "c.yaml:3: unknown key \"gso\" in an included file: use peers or mappings");
    }

    @Test
    void aBrokenFileHidesNoOtherErrorAndCausesNone() throws Exception {
        configFolder.write("a.yaml", "peers:\n\t- name: ship");
        configFolder.write("b.yaml", "- {type: tcp-to-flow, service: a, listen: 'h:1', peer: ship}");
        configFolder.write("c.yaml", "\nsome notes");

        assertThat(configFolder.problems(including("?.yaml")))
                .satisfiesExactly(
                        tab -> assertThat(tab).startsWith("a.yaml:2: this line is indented with a tab"),
                        words -> assertThat(words).startsWith("c.yaml:2: an included file holds"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            none/*.yaml | warning core.yaml:8: include "none/*.yaml": it matches no file to include
            c*.yaml     | warning core.yaml:8: include "c*.yaml": it matches no file to include
            m/empty     | warning m/empty: the file is empty
            none.yaml   | core.yaml:8: include "none.yaml": none.yaml does not exist
            m/dang*     | core.yaml:8: include "m/dang*": m/dangling does not exist
            m           | core.yaml:8: include "m": m is a folder: add /*
            m/          | this names a folder
            m/**.yaml   | ** stands alone between slashes
            m\\a.yaml   | between folders, write /
            !m/a.yaml   | include has no exclusions
            m/[a.yaml   | close the [
            {a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b} | over 64 paths
            """)
    void whatCannotBeIncludedIsNamed(String glob, String problem) throws Exception {
        configFolder.write("m/empty", "");
        configFolder.link("m/dangling", "gone");

        assertThat(configFolder.problems(including(glob)))
                .singleElement()
                .asString()
                .contains(problem);
    }

    @Test
    void aFileOfCommentsHoldsNothing() throws Exception {
        configFolder.write("a.yaml", "# " + offer("a"));

        assertThat(configFolder.problems(including("a.yaml"))).isEmpty();
    }

    @Test
    void filesAndEntriesAreBounded() throws Exception {
        for (int i = 0; i < FileScan.MAX_INCLUDED_FILES; i++) {
            configFolder.write("m/" + i, offer("s" + i));
        }
        assertThat(services(including("m/*"))).hasSize(1024);
        assertThat(configFolder.error(including("m/{0,1,2,3,4,5,6,7,8,9}*")))
                .contains("pass over 10000 files and folders");

        configFolder.write("m/more", "[]");
        assertThat(configFolder.error(including("m/*"))).endsWith("include at most 1024 files");
    }

    @Test
    void sizeIsBoundedForEachFileAndForAll() throws Exception {
        String megabyte = ("#" + "x".repeat(1022) + "\n").repeat(1024);
        for (int i = 0; i < 4; i++) {
            configFolder.write("m/" + i, megabyte);
        }
        assertThat(configFolder.problems(including("m/*"))).isEmpty();

        configFolder.write("m/4", "#");
        assertThat(configFolder.error(including("m/*"))).endsWith("together larger than the limit of 4MB");
        configFolder.write("m/4", megabyte + "#");
        assertThat(configFolder.error(including("m/4"))).endsWith("is larger than the limit of 1MB");
    }

    @Test
    void theLimitsOfOneFileHoldForAllTogether() throws Exception {
        for (int half = 0; half < 2; half++) {
            configFolder.write(
                    half + ".conf",
                    IntStream.rangeClosed(1, 4097)
                            .mapToObj(("I2R d a 127.0.1." + half + " 2%04d\n")::formatted)
                            .collect(joining()));
        }

        assertThat(configFolder.problems(including("*.conf")))
                .containsExactly("1.conf: mappings: list at most 8192 in all files together");
    }

    private List<String> services(String text) throws Exception {
        return configFolder.load(text).mappings().stream().map(Mapping::service).toList();
    }
}
