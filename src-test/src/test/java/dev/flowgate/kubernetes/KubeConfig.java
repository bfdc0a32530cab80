package dev.flowgate.kubernetes;

import dev.flowgate.harness.Build;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * Keeps Helm away from every cluster but a test's own. helm-java asks the default cluster even to render a template,
 * and drops a kubeconfig passed as text when an upgrade turns into an install. So the default itself must be the stub,
 * and only the process's environment can say so. The pom sets it.
 */
final class KubeConfig {
    static final Path FILE = Build.ROOT.resolve("src-test/target/kubeconfig").normalize();

    /** Variables that would override the file, replace it inside a pod, or store releases in a database. */
    private static final Pattern OVERRIDES =
            Pattern.compile("HELM_KUBE.*|HELM_DRIVER.*|KUBERNETES_(MASTER|SERVICE_HOST|SERVICE_PORT)");

    private KubeConfig() {}

    /** Makes one call to Helm. The file is written each time, since without it Helm would try localhost:8080. */
    static synchronized <T> T against(StubApiServer cluster, Supplier<T> call) throws IOException {
        check(System.getenv());
        Files.writeString(FILE, cluster.kubeConfig());
        return call.get();
    }

    static void check(Map<String, String> environment) {
        if (!FILE.toString().equals(environment.get("KUBECONFIG"))) {
            throw new IllegalStateException("set KUBECONFIG to " + FILE + ", or Helm would use your own cluster");
        }
        List<String> overrides = environment.keySet().stream()
                .filter(OVERRIDES.asMatchPredicate())
                .toList();
        if (!overrides.isEmpty()) {
            throw new IllegalStateException("unset " + overrides + ", or Helm could use your own cluster");
        }
    }
}
