package dev.flowgate.kubernetes;

import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.harness.ChildProcess;
import dev.flowgate.harness.Http;
import io.fabric8.kubernetes.api.model.HTTPGetAction;
import io.fabric8.kubernetes.api.model.Probe;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** One pod of a rendered Deployment: a real gateway on a loopback address of its own, run as the kubelet would run it. */
final class GatewayPod implements AutoCloseable {
    private static final AtomicInteger count = new AtomicInteger();

    final String address = "127.0.74." + (1 + count.getAndIncrement() % 250);
    final ChildProcess process;

    private final Manifests release;
    private final Path root;

    GatewayPod(Path folder, Manifests release) throws IOException {
        this.release = release;
        root = Files.createTempDirectory(folder, "pod");
        PodVolumes.write(release, root, address);
        process = ChildProcess.flowgate(
                root,
                release.container().getArgs().stream()
                        .map(argument -> argument.startsWith("/") ? root + argument : argument)
                        .toArray(String[]::new));
    }

    InetSocketAddress port(int port) {
        return new InetSocketAddress(address, port);
    }

    void awaitReady() {
        process.awaitStart("is ready");
        await().until(() -> passes(release.container().getStartupProbe()) && isReady());
    }

    boolean isReady() throws InterruptedException {
        return passes(release.container().getReadinessProbe());
    }

    boolean isLive() throws InterruptedException {
        return passes(release.container().getLivenessProbe());
    }

    /** Brings the volumes up to date with an upgrade that left the pods alone. */
    void update(Manifests upgraded) throws IOException {
        assertThat(upgraded.pod()).isEqualTo(release.pod());
        PodVolumes.write(upgraded, root, address);
    }

    /** Runs the preStop hook, then sends SIGTERM. It does not wait for the exit. */
    void terminate() throws IOException, InterruptedException {
        List<String> hook =
                release.container().getLifecycle().getPreStop().getExec().getCommand();
        try (ChildProcess preStop = new ChildProcess(root, new ProcessBuilder(hook))) {
            assertThat(preStop.exitCode()).as(preStop::toString).isZero();
        }
        ProcessHandle.of(process.pid()).orElseThrow().destroy();
    }

    InetSocketAddress http() {
        return port(containerPort("http"));
    }

    String get(String path) throws IOException, InterruptedException {
        return Http.get("http://" + address + ":" + http().getPort() + path).body();
    }

    JsonNode status() throws IOException, InterruptedException {
        return JsonMapper.shared().readTree(get("/actuator/flowgate"));
    }

    void awaitLinks(int links) {
        await().untilAsserted(() -> {
            JsonNode peer = status().at("/peers/0");
            assertThat(peer.get("state").asString()).as(process::toString).isEqualTo("up");
            assertThat(peer.get("links")).as(process::toString).hasSize(links);
        });
    }

    @Override
    public void close() {
        process.close();
    }

    private boolean passes(Probe probe) throws InterruptedException {
        HTTPGetAction get = probe.getHttpGet();
        try {
            String url = "http://" + address + ":" + containerPort(get.getPort().getStrVal()) + get.getPath();
            return Http.get(url).statusCode() == 200;
        } catch (IOException unanswered) {
            return false;
        }
    }

    private int containerPort(String name) {
        return release.container().getPorts().stream()
                .filter(port -> port.getName().equals(name))
                .findFirst()
                .orElseThrow()
                .getContainerPort();
    }
}
