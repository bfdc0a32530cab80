package dev.flowgate.kubernetes;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.fail;

import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.flowgate.harness.Build;
import java.io.IOException;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The checks that keep Helm away from a developer's own cluster. Nothing here calls Helm. */
class KubeConfigIT {
    private static final String OURS = KubeConfig.FILE.toString();

    @Test
    void acceptsOnlyTheTestsOwnFile() {
        KubeConfig.check(Map.of("KUBECONFIG", OURS));

        assertThatIllegalStateException().isThrownBy(() -> KubeConfig.check(Map.of()));
        assertThatIllegalStateException().isThrownBy(() -> KubeConfig.check(Map.of("KUBECONFIG", "other:" + OURS)));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "HELM_KUBEAPISERVER",
                "HELM_KUBETOKEN",
                "HELM_DRIVER",
                "KUBERNETES_MASTER",
                "KUBERNETES_SERVICE_HOST"
            })
    void refusesWhatCouldOverrideTheFile(String name) {
        assertThatIllegalStateException()
                .isThrownBy(() -> KubeConfig.check(Map.of("KUBECONFIG", OURS, name, "set")))
                .withMessageContaining(name);
    }

    @Test
    void refusesAClosedStub() throws IOException {
        StubApiServer cluster = new StubApiServer();
        cluster.close();

        assertThatIllegalStateException()
                .isThrownBy(() -> KubeConfig.against(cluster, () -> fail("the call was made")))
                .withMessageContaining("closed");
    }

    @Test
    void onlyTheChartClassCallsHelm() {
        noClasses()
                .that()
                .doNotBelongToAnyOf(Chart.class)
                .should()
                .dependOnClassesThat()
                .resideInAPackage("com.marcnuri..")
                .check(new ClassFileImporter().importPath(Build.ROOT.resolve("src-test/target/test-classes")));
    }
}
