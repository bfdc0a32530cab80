package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Mapping.Egress;
import dev.flowgate.mappings.model.OwnKey;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.mappings.problem.ConfigurationException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.BeforeProperty;
import org.springframework.util.FileSystemUtils;

class LoaderProperties {
    private static final List<String> SYNTAX = List.of(
            "\n|\t| |: |- |[|]|{|}|,|\"|'|\\|\"\\U|&a |*a |<<: |!|!!|#|${|\u001b|.|%|?|>|---\n|\u0085|é".split("\\|"));

    private ConfigurationFolder configFolder;

    @BeforeProperty
    void createFolder() throws IOException {
        configFolder = new ConfigurationFolder(Files.createTempDirectory("flowgate"));
        configFolder.copyExamples();
    }

    @AfterProperty
    void deleteFolder() throws IOException {
        FileSystemUtils.deleteRecursively(configFolder.folder);
    }

    @Property(seed = "7400", tries = 500)
    void anyServiceSurvivesTheNormalForm(@ForAll("services") String service) throws Exception {
        List<Mapping> mappings = List.of(Egress.of(service, new Address("::1", 1), AllowList.of("*")));
        Configuration configuration = new Configuration(
                configFolder.file,
                "a",
                List.of(new OwnKey(configFolder.folder.resolve("core.key"), ConfigurationFolder.PRIVATE_KEY)),
                null,
                List.of(),
                List.of(),
                mappings,
                Settings.DEFAULT,
                Map.of(),
                List.of());

        assertThat(configFolder.load(ConfigurationPrinter.of(configuration)).mappings())
                .isEqualTo(mappings);
    }

    @Property(seed = "7400", tries = 1000)
    void aDamagedFileLoadsOrIsRefusedInPrintableWords(@ForAll Random random) throws IOException {
        StringBuilder text = new StringBuilder(Files.readString(Path.of("examples/hub.yaml")));
        for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
            int at = random.nextInt(text.length());
            text.replace(at, at + random.nextInt(8), SYNTAX.get(random.nextInt(SYNTAX.size())));
        }

        String shown;
        try {
            shown = ConfigurationPrinter.of(configFolder.load(text.toString()));
        } catch (ConfigurationException refusal) {
            shown = refusal.getMessage();
        }
        assertThat(shown).isNotBlank().doesNotContainPattern("[\\p{Cc}&&[^\n]]");
    }

    @Provide
    Arbitrary<String> services() {
        return Arbitraries.of(
                        "null", "no", "1", "a", ":", " ", "#", "\"", "'", "\\", "$", "}", "-", "é", "🚢", "\u200D", "~")
                .list()
                .ofMinSize(1)
                .ofMaxSize(6)
                .map(parts -> String.join("", parts).strip())
                .filter(name -> !name.isEmpty());
    }
}
