package dev.flowgate.kubernetes;

import static dev.flowgate.kubernetes.Chart.SECRETS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.fabric8.kubernetes.api.model.Secret;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.JsonNode;

/** What install, upgrade and uninstall do to the private key. */
class PrivateKeyIT {
    private StubApiServer cluster;
    private Chart chart;

    @BeforeEach
    void open(@TempDir Path folder) throws IOException {
        chart = new Chart(folder);
        cluster = chart.cluster;
    }

    @AfterEach
    void close() {
        chart.close();
    }

    @Test
    void aGeneratedKeySurvivesUpgradesAndAnUninstall() throws IOException {
        chart.deploy("core");
        String key = key();
        String checksum = checksum();

        chart.deploy("core", "flowgate: {access-log: true}");
        assertThat(cluster.objects.values().toString()).contains("access-log: true");
        assertThat(key()).isEqualTo(key);
        assertThat(checksum()).isEqualTo(checksum);

        chart.uninstall("core");
        assertThat(cluster.objects).containsOnlyKeys(SECRETS + "core-flowgate-key");
        chart.deploy("core");
        assertThat(key()).isEqualTo(key);

        cluster.objects.remove(SECRETS + "core-flowgate-key");
        chart.deploy("core");
        assertThat(key()).isNotEqualTo(key);
        assertThat(checksum()).isNotEqualTo(checksum);
    }

    @Test
    void aNewKeyInAnExistingSecretReplacesThePods() throws IOException {
        String values = "key: {existingSecret: mine}";
        storeSecret("private.key: b2xk");
        chart.deploy("core", values);
        String checksum = checksum();
        assertThat(cluster.objects).doesNotContainKey(SECRETS + "core-flowgate-key");

        storeSecret("private.key: bmV3");
        chart.deploy("core", values);
        assertThat(checksum()).isNotEqualTo(checksum);

        storeSecret("core.key: bmV3");
        assertThatIllegalStateException()
                .isThrownBy(() -> chart.deploy("core", values))
                .withMessageContaining("the Secret mine has no entry \"private.key\"");
    }

    @Test
    void eachRenderedKeyIsNewAndCannotReplaceAnother() throws IOException {
        Manifests first = chart.template("core");

        assertThat(chart.template("core").publicKey()).isNotEqualTo(first.publicKey());
        assertThat(first.only(Secret.class).getImmutable()).isTrue();
    }

    private void storeSecret(String entry) {
        cluster.objects.put(
                SECRETS + "mine",
                Chart.YAML.readTree("{apiVersion: v1, kind: Secret, metadata: {name: mine}, data: {" + entry + "}}"));
    }

    private String key() {
        return cluster.objects
                .get(SECRETS + "core-flowgate-key")
                .requiredAt("/data/private.key")
                .asString();
    }

    private String checksum() {
        JsonNode deployment =
                cluster.objects.get("/apis/apps/v1/namespaces/" + Chart.NAMESPACE + "/deployments/core-flowgate");
        return deployment
                .requiredAt("/spec/template/metadata/annotations/checksum~1restart")
                .asString();
    }
}
