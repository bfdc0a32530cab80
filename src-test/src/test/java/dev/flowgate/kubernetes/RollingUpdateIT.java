package dev.flowgate.kubernetes;

import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.harness.ChildProcess.await;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Every pod of both clusters is replaced, as the Deployment would do it, while both sides keep connecting. */
@EnabledOnOs(OS.LINUX)
@Order(1)
class RollingUpdateIT {
    private static final String VALUES =
            "{preStopSeconds: 3, terminationGracePeriodSeconds: 250, flowgate: {drain-timeout: 4m, open-timeout: 50s}}";
    private static final int MAX_ROUNDS = 6000;
    private static final long ROUND_MS = 50;
    private static final long CONNECTION_MS = 200;
    private static final long ENDPOINT_LAG_MS = 300;

    private final Queue<Future<?>> connections = new ConcurrentLinkedQueue<>();
    private final Queue<String> failures = new ConcurrentLinkedQueue<>();
    private final AtomicInteger successes = new AtomicInteger();
    private volatile boolean updating = true;
    private TwoClusters both;

    @Test
    @Timeout(600)
    void losesNoConnection(@TempDir Path folder) throws Exception {
        try (TwoClusters clusters = new TwoClusters(folder, VALUES)) {
            both = clusters;
            both.start(2);
            for (GatewayPod replica : both.core.endpoints) { // Each pod can reach the service behind NAT.
                EchoService.finish(EchoService.connect(both.core.route("edge", replica)));
            }

            Future<?> load = inBackground(this::connectSteadily);
            try {
                replacePods(both.core, both.edge);
                replacePods(both.edge, both.core);
            } finally {
                updating = false;
            }
            load.get(60, SECONDS);
            for (Future<?> connection : connections) {
                connection.get(90, SECONDS);
            }

            assertThat(failures).as(both::logs).isEmpty();
            assertThat(successes).hasValue(connections.size()).hasValueGreaterThan(50);
            both.edge.endpoints.get(0).awaitLinks(2);
            assertThat(both.logs()).doesNotContain("LEAK", "ERROR");
            System.out.println(successes + " connections during the rolling updates, and none failed");
        }
    }

    /**
     * With maxSurge 1 and maxUnavailable 0, an old pod is deleted once a new one is ready. The Deployment does not wait for
     * it to exit, so all old pods drain at once. Each has a connection that must stay open through the whole update.
     */
    private void replacePods(Cluster cluster, Cluster peer) throws Exception {
        cluster.upgrade("flowgate: {resume-timeout: 10m}");
        Map<GatewayPod, Socket> openConnections = new LinkedHashMap<>();
        for (GatewayPod old : cluster.endpoints) {
            openConnections.put(old, EchoService.connect(cluster.route(peer.name, old)));
            EchoService.exchange(openConnections.get(old));
        }
        for (GatewayPod old : openConnections.keySet()) {
            GatewayPod replacement = cluster.start();
            cluster.addEndpoint(replacement);
            delete(cluster, old);
            EchoService.finish(EchoService.connect(cluster.route(peer.name, replacement)));
        }
        for (GatewayPod old : openConnections.keySet()) {
            assertThat(old.isReady())
                    .as("ready while it drains, or kube-proxy cuts its link")
                    .isTrue();
            assertThat(old.isLive()).isTrue();
            EchoService.finish(openConnections.get(old));
            assertThat(old.process.exitCode()).as(both::logs).isEqualTo(143);
            both.balancer.dropBindingsTo(old.address);
        }
    }

    /** Deletes a pod. As in a real cluster, the Services learn of that later than the kubelet does. */
    private static void delete(Cluster cluster, GatewayPod pod) throws Exception {
        Future<?> removal = inBackground(() -> {
            Thread.sleep(ENDPOINT_LAG_MS);
            return cluster.endpoints.remove(pod);
        });
        pod.terminate();
        removal.get(60, SECONDS);
        await().until(() -> pod.status().get("state").asString().equals("draining"));
    }

    private Void connectSteadily() throws InterruptedException {
        for (int round = 0; updating && round < MAX_ROUNDS; round++) {
            connect(both.core.route("edge"));
            connect(both.edge.route("core"));
            Thread.sleep(ROUND_MS);
        }
        return null;
    }

    private void connect(InetSocketAddress entry) {
        Instant start = Instant.now();
        connections.add(inBackground(() -> {
            try (Socket socket = EchoService.connect(entry)) {
                EchoService.exchange(socket);
                Thread.sleep(CONNECTION_MS);
                EchoService.finish(socket);
                successes.incrementAndGet();
            } catch (Exception | AssertionError e) {
                failures.add("from " + start + " to " + Instant.now() + " through " + entry + ": " + e);
            }
            return null;
        }));
    }
}
