package dev.flowgate.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.ChildProcess;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.openshift.api.model.monitoring.v1.Endpoint;
import io.fabric8.openshift.api.model.monitoring.v1.PrometheusRule;
import io.fabric8.openshift.api.model.monitoring.v1.ServiceMonitor;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** A real Prometheus, set up from each release's ServiceMonitor and PrometheusRule as Prometheus Operator would. */
final class PrometheusProcess implements AutoCloseable {
    private final Address address = Sockets.freeAddress();
    private final ChildProcess run;

    PrometheusProcess(Path folder, Cluster... clusters) throws IOException {
        List<Object> jobs = new ArrayList<>();
        for (Cluster cluster : clusters) {
            jobs.add(job(cluster));
            Chart.YAML.writeValue(
                    folder.resolve(cluster.name + ".rules"),
                    cluster.release.only(PrometheusRule.class).getSpec());
        }
        Chart.YAML.writeValue(
                folder.resolve("prometheus.yml"),
                Map.of(
                        "global", Map.of("scrape_interval", "1s", "evaluation_interval", "1s"),
                        "rule_files", List.of("*.rules"),
                        "scrape_configs", jobs));
        run = new ChildProcess(
                folder,
                new ProcessBuilder(
                        "prometheus",
                        "--config.file=prometheus.yml",
                        "--storage.tsdb.path=data",
                        "--web.listen-address=" + address));
        ChildProcess.await().untilAsserted(() -> assertThat(run.err()).contains("ready to receive web requests"));
    }

    JsonNode get(String path) throws IOException, InterruptedException {
        String body = Http.get("http://" + address + "/api/v1/" + path).body();
        JsonNode answer = JsonMapper.shared().readTree(body);
        assertThat(answer.get("status").asString()).as(path + ": " + body).isEqualTo("success");
        return answer.get("data");
    }

    JsonNode query(String expression) throws IOException, InterruptedException {
        return get("query?query=" + URLEncoder.encode(expression, UTF_8)).get("result");
    }

    @Override
    public void close() {
        run.close();
    }

    private static Map<String, Object> job(Cluster cluster) {
        ServiceMonitor monitor = cluster.release.only(ServiceMonitor.class);
        Endpoint endpoint = monitor.getSpec().getEndpoints().get(0);
        List<ObjectNode> relabelings = endpoint.getRelabelings().stream()
                .map(relabeling -> Chart.YAML.<ObjectNode>valueToTree(relabeling))
                .map(rule -> rule.has("targetLabel") ? rule.set("target_label", rule.remove("targetLabel")) : rule)
                .toList();
        List<String> targets = cluster.endpoints.stream()
                .map(replica -> replica.address + ":" + replica.http().getPort())
                .toList();
        return Map.of(
                "job_name",
                "serviceMonitor/" + cluster.name,
                "metrics_path",
                endpoint.getPath(),
                "static_configs",
                List.of(Map.of("targets", targets, "labels", operatorLabels(monitor))),
                "relabel_configs",
                relabelings);
    }

    private static Map<String, String> operatorLabels(HasMetadata monitor) {
        String service = monitor.getMetadata().getName() + "-headless";
        return Map.of(
                "namespace",
                monitor.getMetadata().getNamespace(),
                "service",
                service,
                "job",
                service,
                "endpoint",
                "http");
    }
}
