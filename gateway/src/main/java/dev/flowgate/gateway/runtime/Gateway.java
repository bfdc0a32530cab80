package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.proxy.FlowToTcp;
import dev.flowgate.gateway.proxy.Proxy;
import dev.flowgate.gateway.proxy.TcpToFlow;
import dev.flowgate.gateway.tcp.Loops;
import dev.flowgate.mappings.Configuration;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.mappings.Settings;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.PublicKey;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running gateway: its event loops, its endpoint and its mappings. Call it from any thread but an event loop. */
public final class Gateway implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(Gateway.class);

    private final Configuration configuration;
    private final PublicKey publicKey;
    private final Deque<Runnable> stops;
    private final Endpoint endpoint;
    private final List<Proxy> proxies = new ArrayList<>();

    /** Blocks until every port listens. If one cannot, nothing is left running. Links come up later. */
    public static Gateway start(Configuration configuration, PrivateKey key) throws StartException {
        NativeCrypto.install();
        Deque<Runnable> stops = new ConcurrentLinkedDeque<>();
        try {
            return new Gateway(configuration, key, stops);
        } catch (StartException | RuntimeException e) {
            runAll(stops);
            throw e;
        }
    }

    private Gateway(Configuration configuration, PrivateKey key, Deque<Runnable> stops) throws StartException {
        this.configuration = configuration;
        this.publicKey = key.publicKey();
        this.stops = stops;
        Settings settings = configuration.settings();
        Loops loops = new Loops(Runtime.getRuntime().availableProcessors(), settings.epoll());
        stops.push(loops::close);

        List<FlowToTcp> services = mappings(Mapping.Offering.class).stream()
                .map(mapping -> new FlowToTcp(mapping, settings.connectTimeout(), loops))
                .toList();
        this.endpoint = Endpoints.start(configuration, key, services, loops);
        stops.push(endpoint::close);
        for (FlowToTcp service : services) {
            service.announceTo(offered -> endpoint.setOffered(service.mapping().service(), offered));
            add(service);
        }
        for (Mapping.Using mapping : mappings(Mapping.Using.class)) {
            try {
                add(new TcpToFlow(mapping, Endpoints.flowsFor(mapping, endpoint, settings.openTimeout()), loops));
            } catch (IOException e) {
                throw StartException.cannotListen(
                        "the " + mapping.type() + " mapping of service " + mapping.service(), mapping.listen(), e);
            }
        }
        proxies.sort(Comparator.comparingInt(proxy -> configuration.mappings().indexOf(proxy.mapping())));
        log.info(
                "gateway {} has started on {}, with public key {}",
                configuration.name(),
                loops.isEpoll() ? "epoll" : "NIO",
                publicKey);
    }

    private <M extends Mapping> List<M> mappings(Class<M> type) {
        return configuration.mappings().stream()
                .filter(type::isInstance)
                .map(type::cast)
                .toList();
    }

    private void add(Proxy proxy) {
        proxies.add(proxy);
        stops.push(proxy::close);
    }

    public Configuration configuration() {
        return configuration;
    }

    public PublicKey publicKey() {
        return publicKey;
    }

    public List<PeerStatus> peers() {
        return endpoint.peers();
    }

    /** How many packets were dropped unread, by reason. */
    public Map<String, Long> rejectedPackets() {
        return endpoint.rejectedPackets();
    }

    /** The mappings at work, in the configuration's order. */
    public List<Proxy> proxies() {
        return List.copyOf(proxies);
    }

    /** Closes the ports and the links, and resets every connection that is still open. */
    @Override
    public void close() {
        runAll(stops);
    }

    private static void runAll(Deque<Runnable> stops) {
        for (Runnable stop = stops.poll(); stop != null; stop = stops.poll()) {
            stop.run();
        }
    }
}
