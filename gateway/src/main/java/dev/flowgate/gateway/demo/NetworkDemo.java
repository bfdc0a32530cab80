package dev.flowgate.gateway.demo;

import static dev.flowgate.gateway.demo.DemoGateways.HOST;
import static dev.flowgate.gateway.demo.DemoGateways.SERVICE;
import static dev.flowgate.gateway.demo.DemoGateways.firstFreeAddress;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.StartException;
import dev.flowgate.gateway.web.GatewayApplication;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.NetworkEntry;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.transport.network.Authority;
import dev.flowgate.transport.network.Credentials;
import dev.flowgate.transport.network.Rights;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * Runs a network in this process: three sites and two relays, which the user can kill and start again. Members on loopback
 * never try a direct path, so the sites stay relayed, as they would behind hard NATs.
 */
public final class NetworkDemo {
    private static final Duration NEAR_EXTRA_DELAY = Duration.ofMillis(5);
    private static final Duration FAR_EXTRA_DELAY = Duration.ofMillis(20);

    private static final String TEXT = """

            A network of three sites and two relays is running on this machine:

                                  ==> relay near ==>
              curl --TCP--> office                   datacentre --TCP--> web service
                                  ==> relay far  ==>

            A ship is a member too. No site lists another: each knows only the relays.
            Each hop to "near" has %1$s. Each hop to "far" has %2$d ms more delay.

            Open the office's status page, which draws the network:
              http://%3$s/

            Start a download in another terminal:
              curl -o /dev/null http://%4$s/1GiB
              flowgate network status%5$s

            Then type near or far here, and Enter, to kill that relay. The download goes on. Type it again to start the relay.

            Ctrl-C ends the demo.
            """;

    private final Authority authority = Authority.generate();
    private final Map<String, Relay> relays = new LinkedHashMap<>();
    private final List<Gateway> sites = new ArrayList<>();

    private NetworkDemo() {}

    /** Starts the demo, prints the instructions, and takes commands until the process is told to stop. */
    public static void run(NetworkConditions conditions, InputStream commands, PrintWriter out)
            throws StartException, IOException, InterruptedException {
        new NetworkDemo().start(conditions, commands, out).awaitStop();
    }

    private GatewayApplication start(NetworkConditions conditions, InputStream commands, PrintWriter out)
            throws StartException, IOException {
        Address near = firstFreeAddress(DemoGateways.FIRST_PORT);
        Address http = firstFreeAddress(near.port() + 1);
        Address entry = firstFreeAddress(http.port() + 1);
        relays.put("near", new Relay("near", near, delayed(conditions, NEAR_EXTRA_DELAY)));
        relays.put("far", new Relay("far", firstFreeAddress(entry.port() + 1), delayed(conditions, FAR_EXTRA_DELAY)));

        GatewayApplication office = new GatewayApplication(
                site("office", Rights.NONE, List.of(Mapping.Ingress.of(SERVICE, entry)), DemoGateways.serving(http)));
        office.start(); // The office starts first, because it sets up logging.
        for (Relay relay : relays.values()) {
            relay.toggle();
        }
        Address web = new Address(HOST, SampleService.start(HOST).port());
        sites.add(Gateway.start(site(
                "datacentre",
                Rights.offering(SERVICE),
                List.of(Mapping.Egress.of(SERVICE, web, AllowList.of("office"))),
                Map.of())));
        sites.add(Gateway.start(site("ship", Rights.NONE, List.of(), Map.of())));
        DemoGateways.closeAfter(office, this::close);

        String url = http.equals(Configuration.DEFAULT_HTTP) ? "" : " --url http://" + http;
        out.append(TEXT.formatted(
                        delayed(conditions, NEAR_EXTRA_DELAY).describe(),
                        FAR_EXTRA_DELAY.minus(NEAR_EXTRA_DELAY).toMillis(),
                        http,
                        entry,
                        url))
                .flush();
        Thread reader = new Thread(() -> obey(commands, out), "flowgate-demo-commands");
        reader.setDaemon(true);
        reader.start();
        return office;
    }

    private void obey(InputStream commands, PrintWriter out) {
        BufferedReader lines = new BufferedReader(new InputStreamReader(commands, UTF_8));
        try {
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                out.println(obey(line.strip().toLowerCase(Locale.ROOT)));
                out.flush();
            }
        } catch (IOException e) {
            out.println("The demo takes no more commands: " + e.getMessage());
        }
    }

    private String obey(String command) {
        Relay relay = relays.get(command);
        if (relay == null) {
            return "Type near or far.";
        }
        try {
            return "Relay " + command + (relay.toggle() ? " is running again." : " is killed.");
        } catch (StartException e) {
            return "Relay " + command + " cannot start: " + e.getMessage();
        }
    }

    private Configuration site(String name, Rights rights, List<Mapping> mappings, Map<String, Object> spring)
            throws IOException {
        List<PeerEntry> peers = new ArrayList<>();
        for (Relay relay : relays.values()) {
            peers.add(relay.newWayIn());
        }
        PrivateKey key = PrivateKey.generate();
        return new Configuration(
                DemoGateways.NO_FILE,
                name,
                DemoGateways.keys(key),
                null,
                List.of(),
                peers,
                mappings,
                DemoGateways.settings(),
                spring,
                List.of(),
                join(name, key, rights));
    }

    private NetworkEntry join(String name, PrivateKey key, Rights rights) {
        return new NetworkEntry(Credentials.of(authority.add(name, key.publicKey(), rights)), List.of());
    }

    private void close() {
        sites.forEach(Gateway::close);
        relays.values().forEach(Relay::close);
    }

    private static NetworkConditions delayed(NetworkConditions conditions, Duration extra) {
        return new NetworkConditions(conditions.loss(), conditions.delay().plus(extra), conditions.bitsPerSecond());
    }

    /** A relay, and the emulated link from each site to it. */
    private final class Relay {
        private final String name;
        private final Address listen;
        private final NetworkConditions conditions;
        private final PrivateKey key = PrivateKey.generate();
        private final List<EmulatedLink> links = new ArrayList<>();
        private @Nullable Gateway running;

        Relay(String name, Address listen, NetworkConditions conditions) {
            this.name = name;
            this.listen = listen;
            this.conditions = conditions;
        }

        synchronized PeerEntry newWayIn() throws IOException {
            EmulatedLink link = new EmulatedLink(
                    new InetSocketAddress(listen.host(), listen.port()), conditions, new SplittableRandom());
            links.add(link);
            return DemoGateways.peer(name, key, new Address(HOST, link.address().getPort()));
        }

        /**
         * Kills or starts the relay, and returns whether it runs now. Its links are cut first, so that its peers are
         * not notified.
         */
        synchronized boolean toggle() throws StartException {
            boolean starts = running == null;
            links.forEach(link -> link.setDown(!starts));
            close();
            if (starts) {
                running = Gateway.start(new Configuration(
                        DemoGateways.NO_FILE,
                        name,
                        DemoGateways.keys(key),
                        listen,
                        List.of(),
                        List.of(),
                        List.of(),
                        DemoGateways.settings(),
                        Map.of(),
                        List.of(),
                        join(name, key, Rights.NONE.asRelay())));
            }
            return starts;
        }

        synchronized void close() {
            if (running != null) {
                running.close();
                running = null;
            }
        }
    }
}
