package dev.flowgate.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.harness.Build;
import dev.flowgate.transport.peer.PrivateKey;
import io.fabric8.kubernetes.api.model.Service;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Checks docs/kubernetes.md against the chart. */
class KubernetesDocsIT {
    private static final Path MANUAL = Build.ROOT.resolve("docs/kubernetes.md");

    @Test
    void itsValuesGiveTheServicesThatItNames(@TempDir Path folder) throws IOException {
        List<String> services = new ArrayList<>();
        try (Chart chart = new Chart(folder)) {
            for (String example : find("(?s)```yaml\n# \\w+-values.yaml\n(.*?)```")) {
                String values = Pattern.compile("\\w+_PUBLIC_KEY")
                        .matcher(example)
                        .replaceAll(name -> PrivateKey.generate().publicKey().toString());
                for (Service service : chart.template("flowgate", values).all(Service.class)) {
                    services.add(service.getMetadata().getName() + ":"
                            + service.getSpec().getPorts().get(0).getPort());
                }
            }
        }

        assertThat(services).containsOnly("flowgate:7400", "flowgate-headless:7400", "postgres:5432", "camera:554");
    }

    @Test
    void itListsEveryAlert() throws IOException {
        assertThat(find("\\| `(Flowgate\\w+)` \\|"))
                .isNotEmpty()
                .isEqualTo(Chart.YAML
                        .readTree(Chart.PATH.resolve("files/alerts.yaml"))
                        .findValuesAsString("alert"));
    }

    private static List<String> find(String regex) throws IOException {
        return Pattern.compile(regex)
                .matcher(Files.readString(MANUAL))
                .results()
                .map(match -> match.group(1))
                .toList();
    }
}
