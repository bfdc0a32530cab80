package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static org.assertj.core.api.Assertions.assertThat;

import com.networknt.schema.Schema;
import com.networknt.schema.SchemaLocation;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.dataformat.yaml.YAMLMapper;

/** Checks flowgate.schema.json against the loader, whose error for an unknown word lists the words that it knows. */
class SchemaTest extends ConfigurationFixture {
    private static final String UNKNOWN = "zzzzzzzz";
    private static final YAMLMapper YAML = new YAMLMapper();
    private static final JsonNode SOURCE = new JsonMapper().readTree(Path.of("flowgate.schema.json"));
    private static final SchemaRegistry REGISTRY = SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_7);
    private static final Schema MAIN = REGISTRY.getSchema(SOURCE);
    private static final Schema INCLUDED = REGISTRY.getSchema(YAML.createObjectNode()
            .put("$ref", "#/definitions/included")
            .set("definitions", SOURCE.get("definitions")));
    private static final JsonNode HUB = YAML.readTree(ConfigurationFolder.EXAMPLES.resolve("hub.yaml"));

    @BeforeEach
    void copyExamples() throws IOException {
        configFolder.copyExamples();
    }

    /** The blocks of hub.yaml, as JSON pointers. */
    static List<String> blocks() {
        List<String> blocks = new ArrayList<>(List.of("/flowgate", "/flowgate/diagnostics"));
        for (String list : List.of("/flowgate/uplinks", "/flowgate/peers", "/flowgate/mappings")) {
            for (int i = 0; i < HUB.at(list).size(); i++) {
                blocks.add(list + "/" + i);
            }
        }
        return blocks;
    }

    @Test
    void isAValidSchema() {
        Schema draft7 =
                REGISTRY.getSchema(SchemaLocation.of(SOURCE.get("$schema").asString()));

        assertThat(draft7.validate(SOURCE)).isEmpty();
    }

    @Test
    void theExamplesAndTheirNormalFormsAreValid() throws Exception {
        for (String name : ExamplesTest.examples()) {
            Path file = configFolder.folder.resolve(name);
            assertThat(MAIN.validate(YAML.readTree(file))).as(name).isEmpty();
            assertThat(MAIN.validate(YAML.readTree(ConfigurationPrinter.of(configFolder.loader.load(file)))))
                    .as(name)
                    .isEmpty();
        }
        try (Stream<Path> included = Files.find(configFolder.folder, 4, (file, kind) -> kind.isRegularFile())) {
            assertThat(included.filter(file -> !file.getParent().equals(configFolder.folder)))
                    .isNotEmpty()
                    .allSatisfy(file ->
                            assertThat(INCLUDED.validate(YAML.readTree(file))).isEmpty());
        }
        assertThat(INCLUDED.validate(HUB)).isNotEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "/flowgate$, /definitions/gateway",
        "/diagnostics$, /definitions/gateway/properties/diagnostics/anyOf/0",
        "/uplinks/, /definitions/uplink",
        "/peers/, /definitions/peer",
        "/mappings/, /definitions/mapping"
    })
    void theLoaderTheSchemaAndHubHaveTheSameKeys(String blockPattern, String definition) {
        Set<String> loaders = new HashSet<>();
        Set<String> hubs = new HashSet<>();
        for (String block : blocks()) {
            if (block.matches(".*" + blockPattern + ".*")) {
                loaders.addAll(choices(with(block, UNKNOWN, "1")));
                hubs.addAll(HUB.at(block).propertyNames());
            }
        }

        assertThat(SOURCE.at(definition + "/properties").propertyNames())
                .isNotEmpty()
                .hasSameElementsAs(loaders)
                .hasSameElementsAs(hubs);
    }

    @Test
    void theTopLevelHasTheSameKeys() throws Exception {
        List<String> keys = new ArrayList<>(choices(with("", UNKNOWN, "1")));
        keys.add("$schema");

        assertThat(SOURCE.get("properties").propertyNames()).hasSameElementsAs(keys);
        assertThat(loads(with("", "$schema", "flowgate.schema.json"))).isTrue();
    }

    @ParameterizedTest
    @MethodSource("blocks")
    void eachBlockAllowsAndRequiresTheSameKeys(String block) throws Exception {
        Set<String> everyKey = new HashSet<>(Set.of(UNKNOWN));
        blocks().forEach(other -> everyKey.addAll(HUB.at(other).propertyNames()));
        List<String> known = choices(with(block, UNKNOWN, "1"));
        for (String key : everyKey) {
            boolean holdsBlocks = blocks().stream().anyMatch(other -> other.startsWith(block + "/" + key));
            assertThat(isValid(with(block, key, holdsBlocks ? "" : "${PLACEHOLDER}")))
                    .as(key)
                    .isEqualTo(known.contains(key));
        }
        for (String key : HUB.at(block).propertyNames()) {
            JsonNode without = HUB.deepCopy();
            ((ObjectNode) without.at(block)).remove(key);
            String problems = configFolder.problems(without.toString()).toString();
            boolean required =
                    problems.contains("needs \"" + key + "\"") || problems.contains("give the uplink an interface");
            assertThat(isValid(without)).as(key).isEqualTo(!required);
        }
    }

    @ParameterizedTest
    @CsvSource({
        "peers/2, peer, path",
        "mappings/0, mapping, type",
        "mappings/0, mapping, priority",
        "mappings/0, mapping, proxy-protocol"
    })
    void enumValuesAreTheSame(String block, String definition, String key) {
        JsonNode words =
                SOURCE.at("/definitions/" + definition + "/properties/" + key).findValue("enum");

        assertThat(words.valueStream().map(JsonNode::asString))
                .hasSameElementsAs(choices(with("/flowgate/" + block, key, UNKNOWN)));
    }

    @Test
    void defaultsAreTheSame() throws Exception {
        JsonNode normal = YAML.readTree(ConfigurationPrinter.of(configFolder.load(HEAD + "      address: h:1")));

        assertDefaults("/definitions/gateway", normal.at("/flowgate"));
        assertDefaults("/definitions/peer", normal.at("/flowgate/peers/0"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            ``          | max-flows             | [1, 10000000, '5', '${N:5}', null] | [0, 10000001, 1.5, many]
            ``          | gso                   | [false, 'off', '${G:on}']      | [1, maybe]
            ``          | drain-timeout         | [250ms, 2 m, PT5S, '']         | [10, soon]
            ``          | memory-budget         | [64MB, 1GiB, auto]             | [64, 1 ton]
            ``          | name                  | [7, Zoë]                       | ['', a*, '!a']
            ``          | listen                | ['[::1]:1', 'h:1', '${L:}']    | [7400, h, '::1:1']
            /peers/2    | instances             | [1, 32]                        | [0, 33]
            /peers/0    | keep-alive            | [1s, 1000ms, 1h, null]         | [60, never]
            /uplinks/2  | name                  | [fibre-2, 5G.x_, 7]            | ['', a b, Zoë]
            /uplinks/0  | use                   | [always, backup, null]         | [never]
            /uplinks/1  | address               | [192.0.2.1, '2001:db8::1']     | [host, 192.0.2.0/24]
            /mappings/0 | uplinks               | [lte, [lte, fibre], []]        | [{a: b}, a b]
            /mappings/0 | redundant             | [true, 'off']                  | [2]
            /mappings/0 | weight                | [1, 100]                       | [0, 101]
            /mappings/0 | rate-limit            | [1.5Gbit, 800 kbit/s]          | [5MB, 5Mbps, 5]
            /mappings/0 | allow                 | ['*', [a, '!b']]               | [[], null, {a: b}]
            /mappings/2 | allow-from            | ['::1', [10.0.0.0/8], []]      | [localhost, 10/8]
            /mappings/3 | proxy-protocol        | [v2]                           | [v1]
            /mappings/4 | accept-proxy-protocol | [false]                        | [true, 'yes']
            """)
    void loaderAndSchemaAcceptTheSameValues(String block, String key, String good, String bad) throws Exception {
        for (String values : List.of(good, bad)) {
            for (JsonNode value : YAML.readTree(values)) {
                JsonNode document = HUB.deepCopy();
                ((ObjectNode) document.at("/flowgate" + block)).set(key, value);
                assertThat(List.of(loads(document), isValid(document)))
                        .as("the loader and the schema on " + value)
                        .containsOnly(values.equals(good));
            }
        }
    }

    private static void assertDefaults(String definition, JsonNode normal) {
        assertThat(SOURCE.at(definition + "/properties").properties())
                .filteredOn(property -> property.getValue().has("default"))
                .isNotEmpty()
                .allSatisfy(property -> assertThat((Object) property.getValue().get("default"))
                        .isEqualTo(normal.get(property.getKey())));
    }

    @Test
    void theManualHasARowForEveryKey() throws IOException {
        String manual = Files.readString(Path.of("../docs/configuration.md"));

        assertThat(Stream.of("gateway", "uplink", "peer", "mapping"))
                .allSatisfy(definition -> assertThat(SOURCE.at("/definitions/" + definition + "/properties")
                                .propertyNames())
                        .isNotEmpty()
                        .allSatisfy(key -> assertThat(manual).contains("\n| `" + key + "` |")));
    }

    private static JsonNode with(String block, String key, String value) {
        JsonNode document = HUB.deepCopy();
        ((ObjectNode) document.at(block)).put(key, value);
        return document;
    }

    /** What the loader's one error says to use instead. */
    private List<String> choices(JsonNode document) {
        String error = configFolder.error(document.toString());
        return List.of(
                error.substring(error.indexOf(": use ") + ": use ".length()).split(", | or "));
    }

    private boolean loads(JsonNode document) throws IOException {
        return configFolder.problems(document.toString()).stream().allMatch(problem -> problem.startsWith("warning"));
    }

    private static boolean isValid(JsonNode document) {
        return MAIN.validate(document).isEmpty();
    }
}
