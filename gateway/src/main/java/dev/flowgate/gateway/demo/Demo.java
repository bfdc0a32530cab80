package dev.flowgate.gateway.demo;

import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.StartException;
import dev.flowgate.gateway.web.GatewayApplication;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.mappings.model.Settings;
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

/** Joins two gateways in this process, with keys that exist only in its memory. */
public final class Demo {
    private static final String HOST = "127.0.0.1";
    private static final String SERVICE = "web";
    private static final int FIRST_PORT = 7400;
    private static final int LAST_PORT = 7499;

    /** Ctrl-C should end the demo at once, not when a download does. */
    private static final Duration DRAIN_TIMEOUT = Duration.ofMillis(1);

    private Demo() {}

    /**
     * Prints what to try, and blocks until the process is told to stop.
     *
     * @param conditions those of the network between the gateways; null for plain loopback
     */
    public static void run(@Nullable NetworkConditions conditions, PrintWriter out)
            throws StartException, IOException, InterruptedException {
        Address link = firstFreeAddress(FIRST_PORT);
        Address http = firstFreeAddress(link.port() + 1);
        Address entry = firstFreeAddress(http.port() + 1);
        PrivateKey edgeKey = PrivateKey.generate();
        PrivateKey coreKey = PrivateKey.generate();

        Mapping ingress = Mapping.Ingress.of(SERVICE, entry);
        Map<String, Object> spring = Map.of("server.address", HOST, "server.port", http.port());
        PeerEntry toCore = peer("core", coreKey, conditions == null ? link : emulatedLinkTo(link, conditions));
        GatewayApplication edge = new GatewayApplication(gateway("edge", null, toCore, ingress, spring), edgeKey);
        edge.start(); // Before the core, because it sets up the log.

        Address web = new Address(HOST, SampleService.start(HOST).port());
        Mapping egress = Mapping.Egress.of(SERVICE, web, AllowList.of("edge"));
        Gateway core = Gateway.start(gateway("core", link, peer("edge", edgeKey), egress, Map.of()), coreKey);
        Runtime.getRuntime().addShutdownHook(new Thread(() -> closeAfter(edge, core), "flowgate-demo-stop"));

        out.append(DemoInstructions.write(entry, link, http, conditions)).flush();
        edge.awaitStop();
    }

    /** In this order the edge does not report a lost link, and the core has nothing left to reset. */
    private static void closeAfter(GatewayApplication edge, Gateway core) {
        try {
            edge.awaitStop();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        core.close();
    }

    /** Starts a relay that runs until the process ends, and returns its address. */
    private static Address emulatedLinkTo(Address link, NetworkConditions conditions) throws IOException {
        EmulatedLink emulated =
                new EmulatedLink(new InetSocketAddress(link.host(), link.port()), conditions, new SplittableRandom());
        return new Address(HOST, emulated.address().getPort());
    }

    private static Configuration gateway(
            String name, @Nullable Address listen, PeerEntry peer, Mapping mapping, Map<String, Object> spring) {
        Path noFile = Path.of("demo");
        return new Configuration(
                noFile, name, noFile, listen, List.of(peer), List.of(mapping), settings(), spring, List.of());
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

    /** On UDP alone, so that nothing goes around the relay. */
    private static PeerEntry peer(String name, PrivateKey key, Address... addresses) {
        return new PeerEntry(
                name,
                List.of(key.publicKey().toString()),
                List.of(addresses),
                PeerEntry.DEFAULT_CONGESTION,
                0,
                PeerEntry.PathPreference.UDP,
                1);
    }

    /** The first port from this one on that is free for both TCP and UDP, so that the demo runs beside a gateway. */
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
