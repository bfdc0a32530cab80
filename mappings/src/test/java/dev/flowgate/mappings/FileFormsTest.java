package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static dev.flowgate.mappings.ConfigurationFolder.withMappings;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.mappings.files.TextFile;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Files as people and their editors write them, and files that are no configuration at all. */
@Timeout(20)
class FileFormsTest extends ConfigurationFixture {
    private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
    private static final String PLAIN = withMappings("type: tcp-to-flow, service: café, listen: 'h:1'");

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
    void unicodeLoadsWithAndWithoutAMarkAndWithAnyLineEnd(String charset) throws Exception {
        Configuration expected = site.load(PLAIN);

        assertThat(site.load(PLAIN.getBytes(charset))).isEqualTo(expected);
        assertThat(site.load(("\uFEFF" + PLAIN.replace("\n", "\r\n")).getBytes(charset)))
                .isEqualTo(expected);
        assertThat(site.load(PLAIN.replace("\n", "\r").getBytes(charset))).isEqualTo(expected);
    }

    @Test
    void anAccentIsOneLetterHoweverItIsSpelled() throws Exception {
        String composed = withMappings(
                        "type: tcp-to-flow, service: café, listen: 'h:1', peer: edge",
                        "type: flow-to-tcp, service: thé, target: 'h:1', allow: ['*', '!edge']")
                .replace("edge", "Zürich");

        assertThat(site.load(Normalizer.normalize(composed, Normalizer.Form.NFD)))
                .isEqualTo(site.load(composed));
    }

    @Test
    void crlfCountsAsOneLine() {
        assertThat(site.error((HEAD + "  gso: maybe").replace("\n", "\r\n"))).startsWith("8: ");
    }

    @Test
    void aCodePageIsHarmlessInCommentsAndNotGuessedAtInValues() throws Exception {
        assertThat(site.load(("# Zürich – “café”… é\n" + HEAD).getBytes(WINDOWS_1252)))
                .isEqualTo(site.load(HEAD));
        assertThat(site.errors(PLAIN.getBytes(WINDOWS_1252)))
                .containsExactly("9: this line has a character in an unknown encoding: save the file as UTF-8");
    }

    @ParameterizedTest
    @ValueSource(strings = {"\"表\"", "\"表示\"", "ゾーン", "ボタン", "\"a #表示\"", "\"a #表\"", "'a #表'"})
    void aSecondByteThatLooksLikeSyntaxIsStillAMatterOfEncoding(String service) {
        assertThat(site.errors(PLAIN.replace("café", service).getBytes(Charset.forName("windows-31j"))))
                .containsExactly("9: " + TextFile.UNKNOWN_ENCODING);
    }

    @ParameterizedTest
    @CsvSource({
        "windows-31j, 東京",
        "EUC-JP, 東京",
        "ISO-2022-JP, 東京",
        "GBK, 北京",
        "Big5, 許功蓋",
        "EUC-KR, 서울",
        "windows-1251, Москва",
        "KOI8-R, Москва",
        "ISO-8859-2, Łódź",
        "IBM850, Zürich",
        "x-MacRoman, Zürich"
    })
    void everyLegacyEncodingIsNamedInAValueAndHarmlessInAComment(String charset, String name) throws Exception {
        assertThat(site.errors(PLAIN.replace("café", name).getBytes(charset)))
                .containsExactly("9: " + TextFile.UNKNOWN_ENCODING);
        assertThat(site.load((HEAD + "  gso: \"true\" # " + name).getBytes(charset)))
                .isEqualTo(site.load(HEAD));
    }

    @Test
    void aCommentInACodePageIsHarmlessWhereItHappensToSpellAControl() throws Exception {
        assertThat(site.load(("# Â… gso Â€ é\n" + HEAD).getBytes(WINDOWS_1252))).isEqualTo(site.load(HEAD));
    }

    @Test
    void keysAndTypesMayHaveAnyCaseAndValuesStraySpaces() throws Exception {
        String shouted = PLAIN.replace("flowgate", "FlowGate")
                .replace("key-file", "keyFile")
                .replace("public-key", "PUBLIC_KEY")
                .replace("type: tcp-to-flow", "Type : ' TCP-To-Flow '");

        assertThat(site.load(shouted)).isEqualTo(site.load(PLAIN));
    }

    @ParameterizedTest
    @ValueSource(strings = {"no", "on", "0123", "1e3", "0x1F", "1_000", "12:30", "2026-01-01", "1.10", ".inf"})
    void aNameStaysTheTextThatWasWritten(String name) throws Exception {
        assertThat(site.load(HEAD.replace("name: core", "name: " + name)).name())
                .isEqualTo(name);
    }

    @Test
    void jsonMayUseTabsEscapesNullAndLinesOfComment() throws Exception {
        String json =
                "{\n\t\"flowgate\":\t{\n\t\t\"name\":\"a\\/\\u00e9\",\n\t\t\"key-file\": \"core.key\",\n\t\t\"listen\": null\n\t}\n}";

        assertThat(site.load(json).name()).isEqualTo("a/é");
        assertThat(site.load("// saved: today\n" + json.replace("null", "null\n\t// none")))
                .isEqualTo(site.load(json));
        assertThat(site.error(json.replace("key\",", "key\", // ours: keep it")))
                .contains("a comment starts with #");
        assertThat(site.error("```json\n" + json + "\n```")).startsWith("1: this line is Markdown's fence");
    }

    @Test
    void dottedKeysAndDocumentMarkersWork() throws Exception {
        assertThat(site.load("---\nflowgate.gso: off\n" + HEAD + "---\n")
                        .settings()
                        .gso())
                .isFalse();
        assertThat(site.error("flowgate.name: b\n" + HEAD)).startsWith("3: the key \"name\" is already on line 1");
    }

    @Test
    void anchorsAndMergesWork() throws Exception {
        String merged = HEAD + """
                  mappings:
                    - &web {type: tcp-to-flow, service: web, listen: 'h:1'}
                    - {<<: *web, listen: 'h:2'}
                """;

        assertThat(site.load(merged).mappings().get(1)).isEqualTo(Mapping.Ingress.of("web", new Address("h", 2)));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            `\tgso: true`                  | 8: this line is indented with a tab
            `      address: [::1]:7400`    | 8: put an IPv6 address in quotes
            `      address: [${A}]`        | 8: inside [ ] a placeholder needs quotes
            `      allow: [*]`             | 8: YAML takes a leading * for an alias
            `      allow: !edge`           | 8: YAML takes a word that starts with ! for a tag
            `     path: udp`               | 8: this is not valid YAML
            `  gso: "true`                 | 8: this is not valid YAML
            `  gso: \0.`                   | 8: YAML does not allow the character U+0000
            `  [a]: b`                     | 8: a key must be a word
            `  <<: a`                      | 8: << merges keys
            `  include: more.yaml`         | 8: include "more.yaml":
            `include: more.yaml`           | 8: unknown key "include" at the top: indent it under flowgate
            `      allow: ["*", !edge]`    | 8: YAML takes a word that starts with ! for a tag
            `      allow: [!edge, "*"]`    | 8: YAML takes a word that starts with ! for a tag
            `      allow: ["*", ! edge]`   | 8: YAML takes a word that starts with ! for a tag
            `      allow: [ship-{a,b}]`    | 8: inside [ ] a glob needs quotes
            `      allow: [a, ship-[!a]]`  | 8: inside [ ] a glob needs quotes
            `  mappings: [web]`            | 8: mappings "web": write a mapping as lines of
            `spring: {}`                   | 8: unknown key "spring" at the top: use flowgate, server, logging or management
            `loging: {}`                   | 8: unknown key "loging" at the top: did you mean "logging"?
            `flowgate: {}`                 | 8: the key "flowgate" is already on line 1
            `--- {a: b}`                   | 8: a second YAML document
            `server: &a {b: *a}`           | 8: aliases nest deeper than 32
            """)
    void aSlipIsNamed(String line, String error) {
        assertThat(site.error(HEAD + line)).startsWith(error);
    }

    @Test
    void noBreakSpacesAreNamed() {
        assertThat(site.error(HEAD + "\u00A0\u00A0gso: true")).startsWith("8: ").contains("no-break space");
        assertThat(site.error(HEAD.replace("name: core", "name:\u00A0core\n  # its key")))
                .startsWith("2: ")
                .contains("no-break space");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "# nothing yet", "[]", "words", "server.port: 1"})
    void aFileWithoutTheBlockSaysSo(String text) {
        assertThat(site.error(text)).startsWith("0: the file has no `flowgate:` block");
    }

    @Test
    void aMissingFileOrAFolderIsRefused() {
        assertThatThrownBy(() -> site.loader.load(site.file)).hasMessage(site.file + ": the file does not exist");
        assertThatThrownBy(() -> site.loader.load(site.folder)).hasMessageEndingWith("is not a regular file");
    }

    @Test
    void pathsAreRelativeToALinkNotToItsTarget() throws Exception {
        Path dated = Files.createDirectory(site.folder.resolve("..2026_01_01"));
        Files.createSymbolicLink(site.file, Files.write(dated.resolve("core.yaml"), HEAD.getBytes(UTF_8)));

        assertThat(site.loader.load(site.file).keyFile()).isEqualTo(site.folder.resolve("core.key"));
    }

    @Test
    void sizeIsBounded() throws Exception {
        String full = (HEAD + "# padding\n".repeat(110_000)).substring(0, TextFile.MAX_BYTES);

        assertThat(site.load(full).name()).isEqualTo("core");
        assertThat(site.error(full + "\n")).isEqualTo("0: the file is larger than the limit of 1MB");
        assertThat(site.error(HEAD + "server.a: " + "x".repeat(4097))).startsWith("8: a value has over 4096");
    }

    @Test
    void nestingIsBounded() {
        assertThat(site.error("[".repeat(100_000))).contains("deeper than 32 levels");
    }

    @Test
    void aliasesAreBoundedByWhatTheyExpandTo() {
        StringBuilder laughs = new StringBuilder("a0: &a0 [x]\n");
        for (int level = 1; level < 20; level++) {
            laughs.append("a%d: &a%<d [%s]\n"
                    .formatted(level, "*a%d ,".formatted(level - 1).repeat(9)));
        }

        assertThat(site.error(laughs.toString())).contains("over 200000 values");
        assertThat(site.error("a: &a " + "x".repeat(4000) + "\nb: [" + "*a, ".repeat(2000) + "]"))
                .contains("over 8000000 characters");
    }
}
