package dev.flowgate.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.harness.Build;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** The chart's values mirror the gateway's configuration, so each new configuration key must be added to the chart. */
class ValuesSchemaIT {
    private final JsonNode file = JsonMapper.shared().readTree(Build.ROOT.resolve("mappings/flowgate.schema.json"));
    private final JsonNode values = JsonMapper.shared().readTree(Chart.PATH.resolve("values.schema.json"));

    @ParameterizedTest
    @CsvSource({
        "/definitions/gateway, /properties/flowgate, key-file listen",
        "/definitions/peer,    /definitions/peer,    ''",
        "/definitions/mapping, /definitions/mapping, ''"
    })
    void hasEveryKeyOfTheFileAndAnExampleOfEach(String inFile, String inValues, String setByTheChart)
            throws IOException {
        Set<String> keys = new HashSet<>(file.requiredAt(inFile + "/properties").propertyNames());
        keys.removeAll(List.of(setByTheChart.split(" ")));
        JsonNode example = Chart.YAML.readTree(Chart.values("everything")).get("flowgate");

        assertThat(values.requiredAt(inValues + "/properties").propertyNames())
                .filteredOn(key -> !key.equals("kubernetes"))
                .hasSameElementsAs(keys);
        assertThat(keys).isNotEmpty().allMatch(key -> example.findValue(key) != null);
    }
}
