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

/** The encodings and spellings that people and editors produce, and files that are not configurations at all. */
@Timeout(20)
class FileFormsTest extends ConfigurationFixture {
    private static final Charset WINDOWS_1252 = Charset.forName("windows-1252");
    private static final String PLAIN = withMappings("type: tcp-to-flow, service: café, listen: 'h:1'");

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
    void unicodeLoadsWithAndWithoutAMarkAndWithAnyLineEnd(String charset) throws Exception {
        Configuration expected = configFolder.load(PLAIN);

        assertThat(configFolder.load(PLAIN.getBytes(charset))).isEqualTo(expected);
        assertThat(configFolder.load(("\uFEFF" + PLAIN.replace("\n", "\r\n")).getBytes(charset)))
                .isEqualTo(expected);
        assertThat(configFolder.load(PLAIN.replace("\n", "\r").getBytes(charset)))
                .isEqualTo(expected);
    }

    @Test
    void anAccentIsOneLetterHoweverItIsSpelled() throws Exception {
        String normalize = withMappings(
                        "type: tcp-to-flow, service: café, listen: 'h:1', peer: edge",
                        "type: flow-to-tcp, service: thé, target: 'h:1', allow: ['*', '!edge']")
                .replace("edge", "Zürich");

        assertThat(configFolder.load(Normalizer.normalize(normalize, Normalizer.Form.NFD)))
                .isEqualTo(configFolder.load(normalize));
    }

    @Test
    void crlfCountsAsOneLine() {
        assertThat(configFolder.error((HEAD + "  gso: maybe").replace("\n", "\r\n")))
                .startsWith("8: ");
    }

    @Test
    void aCodePageIsHarmlessInCommentsAndNotGuessedAtInValues() throws Exception {
        assertThat(configFolder.load(("# Zürich – “café”… é\n" + HEAD).getBytes(WINDOWS_1252)))
                .isEqualTo(configFolder.load(HEAD));
        assertThat(configFolder.errors(PLAIN.getBytes(WINDOWS_1252)))
                .containsExactly("9: this line has a character in an unknown encoding: save the file as UTF-8");
    }

    @ParameterizedTest
    @ValueSource(strings = {"\"表\"", "\"表示\"", "ゾーン", "ボタン", "\"a #表示\"", "\"a #表\"", "'a #表'"})
    void aSecondByteThatLooksLikeSyntaxIsReportedAsAnEncodingError(String service) {
        assertThat(configFolder.errors(PLAIN.replace("café", service).getBytes(Charset.forName("windows-31j"))))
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
        assertThat(configFolder.errors(PLAIN.replace("café", name).getBytes(charset)))
                .containsExactly("9: " + TextFile.UNKNOWN_ENCODING);
        assertThat(configFolder.load((HEAD + "  gso: \"true\" # " + name).getBytes(charset)))
                .isEqualTo(configFolder.load(HEAD));
    }

    @Test
    void aCommentInACodePageIsHarmlessWhereItHappensToSpellAControl() throws Exception {
        assertThat(configFolder.load(("# Â… gso Â€ é\n" + HEAD).getBytes(WINDOWS_1252)))
                .isEqualTo(configFolder.load(HEAD));
    }

    @Test
    void keysAndTypesMayHaveAnyCaseAndValuesStraySpaces() throws Exception {
        String shouted = PLAIN.replace("flowgate", "FlowGate")
                .replace("key-file", "keyFile")
                .replace("public-key", "PUBLIC_KEY")
                .replace("type: tcp-to-flow", "Type : ' TCP-To-Flow '");

        assertThat(configFolder.load(shouted)).isEqualTo(configFolder.load(PLAIN));
    }

    @ParameterizedTest
    @ValueSource(strings = {"no", "on", "0123", "1e3", "0x1F", "1_000", "12:30", "2026-01-01", "1.10", ".inf"})
    void aNameStaysTheTextThatWasWritten(String name) throws Exception {
        assertThat(configFolder
                        .load(HEAD.replace("name: core", "name: " + name))
                        .name())
                .isEqualTo(name);
    }

    @Test
    void jsonMayUseTabsEscapesNullAndLinesOfComment() throws Exception {
        String json =
                "{\n\t\"flowgate\":\t{\n\t\t\"name\":\"a\\/\\u00e9\",\n\t\t\"key-file\": \"core.key\",\n\t\t\"listen\": null\n\t}\n}";

        assertThat(configFolder.load(json).name()).isEqualTo("a/é");
        assertThat(configFolder.load("// saved: today\n" + json.replace("null", "null\n\t// none")))
                .isEqualTo(configFolder.load(json));
        assertThat(configFolder.error(json.replace("key\",", "key\", // ours: keep it")))
                .contains("a comment starts with #");
        assertThat(configFolder.error("```json\n" + json + "\n```")).startsWith("1: this line is Markdown's fence");
    }

    @Test
    void dottedKeysAndDocumentMarkersWork() throws Exception {
        assertThat(configFolder
                        .load("---\nflowgate.gso: off\n" + HEAD + "---\n")
                        .settings()
                        .gso())
                .isFalse();
        assertThat(configFolder.error("flowgate.name: b\n" + HEAD))
                .startsWith("3: the key \"name\" is already on line 1");
    }

    @Test
    void anchorsAndMergesWork() throws Exception {
        String merged = HEAD + """
                  mappings:
                    - &web {type: tcp-to-flow, service: web, listen: 'h:1'}
                    - {<<: *web, listen: 'h:2'}
                """;

        assertThat(configFolder.load(merged).mappings().get(1))
                .isEqualTo(Mapping.Ingress.of("web", new Address("h", 2)));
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
    void aCommonSyntaxMistakeIsExplained(String line, String error) {
        assertThat(configFolder.error(HEAD + line)).startsWith(error);
    }

    @Test
    void noBreakSpacesAreNamed() {
        assertThat(configFolder.error(HEAD + "\u00A0\u00A0gso: true"))
                .startsWith("8: ")
                .contains("no-break space");
        assertThat(configFolder.error(HEAD.replace("name: core", "name:\u00A0core\n  # its key")))
                .startsWith("2: ")
                .contains("no-break space");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "# nothing yet", "[]", "words", "server.port: 1"})
    void aFileWithoutTheBlockSaysSo(String text) {
        assertThat(configFolder.error(text)).startsWith("0: the file has no `flowgate:` block");
    }

    @Test
    void aMissingFileOrAFolderIsRefused() {
        assertThatThrownBy(() -> configFolder.loader.load(configFolder.file))
                .hasMessage(configFolder.file + ": the file does not exist");
        assertThatThrownBy(() -> configFolder.loader.load(configFolder.folder))
                .hasMessageEndingWith("is not a regular file");
    }

    @Test
    void pathsAreRelativeToALinkNotToItsTarget() throws Exception {
        Path dated = Files.createDirectory(configFolder.folder.resolve("..2026_01_01"));
        Files.createSymbolicLink(configFolder.file, Files.write(dated.resolve("core.yaml"), HEAD.getBytes(UTF_8)));

        assertThat(configFolder.loader.load(configFolder.file).keys().get(0).file())
                .isEqualTo(configFolder.folder.resolve("core.key"));
    }

    @Test
    void sizeIsBounded() throws Exception {
        String full = (HEAD + "# padding\n".repeat(110_000)).substring(0, TextFile.MAX_BYTES);

        assertThat(configFolder.load(full).name()).isEqualTo("core");
        assertThat(configFolder.error(full + "\n")).isEqualTo("0: the file is larger than the limit of 1MB");
        assertThat(configFolder.error(HEAD + "server.a: " + "x".repeat(4097))).startsWith("8: a value has over 4096");
    }

    @Test
    void nestingIsBounded() {
        assertThat(configFolder.error("[".repeat(100_000))).contains("deeper than 32 levels");
    }

    @Test
    void aliasesAreBoundedByWhatTheyExpandTo() {
        StringBuilder laughs = new StringBuilder("a0: &a0 [x]\n");
        for (int level = 1; level < 20; level++) {
            laughs.append("a%d: &a%<d [%s]\n"
                    .formatted(level, "*a%d ,".formatted(level - 1).repeat(9)));
        }

        assertThat(configFolder.error(laughs.toString())).contains("over 200000 values");
        assertThat(configFolder.error("a: &a " + "x".repeat(4000) + "\nb: [" + "*a, ".repeat(2000) + "]"))
                .contains("over 8000000 characters");
    }
}
