package dev.flowgate.gateway.demo;

import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.StartException;
import dev.flowgate.gateway.web.GatewayApplication;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.OwnKey;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.mappings.model.UplinkEntry;
import dev.flowgate.transport.peer.PrivateKey;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** Runs two linked gateways in this process, with keys that exist only in memory. */
public final class Demo {
    private static final String HOST = "127.0.0.1";
    private static final String SERVICE = "web";
    private static final int FIRST_PORT = 7400;
    private static final int LAST_PORT = 7499;

    /** Ctrl-C should end the demo immediately, without waiting for a download to finish. */
    private static final Duration DRAIN_TIMEOUT = Duration.ofMillis(1);

    private Demo() {}

    /**
     * Starts the demo, prints the instructions, and blocks until the process is told to stop.
     *
     * @param conditions the conditions of the emulated link between the gateways; null for plain loopback
     * @param withUplinks whether the edge has two such links, as {@link DemoUplinks} describes
     */
    public static void run(@Nullable NetworkConditions conditions, boolean withUplinks, PrintWriter out)
            throws StartException, IOException, InterruptedException {
        Address link = firstFreeAddress(FIRST_PORT);
        Address http = firstFreeAddress(link.port() + 1);
        Address entry = firstFreeAddress(http.port() + 1);
        PrivateKey edgeKey = PrivateKey.generate();
        PrivateKey coreKey = PrivateKey.generate();

        Mapping ingress = Mapping.Ingress.of(SERVICE, entry);
        Map<String, Object> spring = Map.of("server.address", HOST, "server.port", http.port());
        PeerEntry toCore =
                peer("core", coreKey, conditions == null ? link : emulatedLinkTo(link, conditions, withUplinks));
        List<UplinkEntry> uplinks = withUplinks ? DemoUplinks.ENTRIES : List.of();
        GatewayApplication edge =
                new GatewayApplication(gateway("edge", edgeKey, null, uplinks, toCore, ingress, spring));
        edge.start(); // The edge starts first, because it sets up logging.

        Address web = new Address(HOST, SampleService.start(HOST).port());
        Mapping egress = Mapping.Egress.of(SERVICE, web, AllowList.of("edge"));
        Gateway core =
                Gateway.start(gateway("core", coreKey, link, List.of(), peer("edge", edgeKey), egress, Map.of()));
        Runtime.getRuntime().addShutdownHook(new Thread(() -> closeAfter(edge, core), "flowgate-demo-stop"));

        String network = withUplinks && conditions != null
                ? DemoUplinks.describe(conditions)
                : DemoInstructions.describe(conditions);
        out.append(DemoInstructions.write(entry, link, http, network)).flush();
        edge.awaitStop();
    }

    /** Closes the core after the edge, so that the edge logs no lost link and the core has no connection to reset. */
    private static void closeAfter(GatewayApplication edge, Gateway core) {
        try {
            edge.awaitStop();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        core.close();
    }

    /** Starts an emulated link that runs until the process ends, and returns the address to dial. */
    private static Address emulatedLinkTo(Address link, NetworkConditions conditions, boolean withUplinks)
            throws IOException {
        InetSocketAddress server = new InetSocketAddress(link.host(), link.port());
        EmulatedLink emulated = withUplinks
                ? DemoUplinks.start(server, conditions)
                : new EmulatedLink(server, conditions, new SplittableRandom());
        return new Address(HOST, emulated.address().getPort());
    }

    private static Configuration gateway(
            String name,
            PrivateKey key,
            @Nullable Address listen,
            List<UplinkEntry> uplinks,
            PeerEntry peer,
            Mapping mapping,
            Map<String, Object> spring) {
        Path noFile = Path.of("demo");
        return new Configuration(
                noFile,
                name,
                List.of(new OwnKey(noFile, key.toBase64())),
                listen,
                uplinks,
                List.of(peer),
                List.of(mapping),
                settings(),
                spring,
                List.of());
    }

    private static Settings settings() {
        Settings defaults = Settings.DEFAULT;
        return new Settings(
                defaults.openTimeout(),
                defaults.maxPendingOpens(),
                defaults.connectTimeout(),
                defaults.resumeTimeout(),
                defaults.maxFlows(),
                defaults.maxFlowsPerLink(),
                defaults.memoryBudgetBytes(),
                defaults.gso(),
                defaults.epoll(),
                DRAIN_TIMEOUT,
                defaults.accessLog(),
                defaults.diagnostics());
    }

    /** Allows only UDP, so that no traffic bypasses the emulated link. */
    private static PeerEntry peer(String name, PrivateKey key, Address... addresses) {
        return new PeerEntry(
                name,
                List.of(key.publicKey().toString()),
                List.of(addresses),
                PeerEntry.DEFAULT_CONGESTION,
                0,
                PeerEntry.PathPreference.UDP,
                1,
                /* keepAlive= */ null,
                /* proxy= */ null);
    }

    /** Finds the first port that is free for both TCP and UDP, so that the demo can run beside a real gateway. */
    private static Address firstFreeAddress(int firstPort) throws IOException {
        InetAddress host = NetUtil.LOCALHOST4;
        for (int port = firstPort; port <= LAST_PORT; port++) {
            try (ServerSocket tcp = new ServerSocket(port, 1, host);
                    DatagramSocket udp = new DatagramSocket(tcp.getLocalSocketAddress())) {
                return new Address(HOST, udp.getLocalPort());
            } catch (BindException taken) {
                // Try the next.
            }
        }
        throw new BindException("the demo needs three free ports from " + FIRST_PORT + " to " + LAST_PORT);
    }
}
