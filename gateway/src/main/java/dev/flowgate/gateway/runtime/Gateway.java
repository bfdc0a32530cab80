package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.ConnectionStatus;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.proxy.MappingProxy;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.LoopWatchdog;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.PublicKey;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running gateway: its event loops, its endpoint and its mappings. Call it from any thread except an event loop. */
public final class Gateway implements AutoCloseable {
    private static final Logger log = LoggerFactory.getLogger(Gateway.class);

    /** The heap that a mapping uses: its listener or its targets, its counters and its part of the configuration. */
    private static final int HEAP_BYTES_PER_MAPPING = 4096;

    private final long startNs = System.nanoTime();
    private final Configuration first;
    private final PublicKey publicKey;
    private final Deque<Runnable> closeActions;
    private final ConnectionRegistry registry;
    private final Endpoint endpoint;
    private final ProxySet proxies;
    private final DiagnosticsService diagnostics;
    private final GracefulShutdown shutdown;
    private final LoopWatchdog watchdog;
    private int countedMappings;
    private volatile Configuration configuration;
    private volatile Runnable changeListener = () -> {};
    private volatile boolean stopping;

    /** Blocks until every port listens. If one cannot, nothing is left running. Links come up later. */
    public static Gateway start(Configuration configuration, PrivateKey key) throws StartException {
        NativeCrypto.install();
        Deque<Runnable> closeActions = new ConcurrentLinkedDeque<>();
        try {
            return new Gateway(configuration, key, closeActions);
        } catch (StartException | RuntimeException e) {
            runAll(closeActions);
            throw e;
        }
    }

    private Gateway(Configuration configuration, PrivateKey key, Deque<Runnable> closeActions) throws StartException {
        this.first = configuration;
        this.configuration = configuration;
        this.publicKey = key.publicKey();
        this.closeActions = closeActions;
        EventLoops loops = new EventLoops(
                Runtime.getRuntime().availableProcessors(),
                configuration.settings().epoll());
        closeActions.push(loops::close);
        this.watchdog = loops.watchdog();
        this.endpoint = TransportAdapter.start(configuration, key, loops);
        closeActions.push(endpoint::close);
        this.registry = new ConnectionRegistry(endpoint.memory());
        this.proxies = new ProxySet(
                endpoint,
                TransportAdapter.flows(
                        endpoint, () -> this.configuration.settings().openTimeout()),
                registry,
                loops);
        closeActions.push(proxies::close);
        this.diagnostics = new DiagnosticsService(endpoint);
        this.shutdown = new GracefulShutdown(endpoint, registry);
        apply(configuration);
        log.info(
                "gateway {} has started on {}, with public key {}",
                name(),
                loops.isEpoll() ? "epoll" : "NIO",
                publicKey);
    }

    /**
     * Applies every change that needs no restart. If it throws, nothing has changed.
     *
     * @return false if the gateway is stopping, in which case nothing is applied
     */
    public synchronized boolean reconfigure(Configuration next) throws StartException {
        if (stopping) {
            return false;
        }
        apply(next);
        changeListener.run();
        return true;
    }

    /** Sets the listener that is run when peers or mappings may have changed, and runs it once now. */
    public synchronized void setChangeListener(Runnable listener) {
        changeListener = listener;
        changeListener.run();
    }

    public String name() {
        return first.name();
    }

    /** The configuration that the gateway started with. Its restart-only keys are still in force. */
    public Configuration firstConfiguration() {
        return first;
    }

    /** The configuration that was applied last. */
    public Configuration configuration() {
        return configuration;
    }

    public PublicKey publicKey() {
        return publicKey;
    }

    public Duration uptime() {
        return Duration.ofNanos(System.nanoTime() - startNs);
    }

    public List<PeerStatus> peers() {
        return endpoint.peers();
    }

    /** How many packets were dropped unread, by reason. */
    public Map<String, Long> rejectedPackets() {
        return endpoint.rejectedPackets();
    }

    public long memoryUsedBytes() {
        return endpoint.memoryUsedBytes();
    }

    public long memoryBudgetBytes() {
        return endpoint.memoryBudgetBytes();
    }

    public long heapUsedBytes() {
        return endpoint.heapUsedBytes();
    }

    public long heapAllowanceBytes() {
        return endpoint.heapAllowanceBytes();
    }

    /** How many event loops have stopped serving their links and connections. */
    public int stuckLoops() {
        return watchdog.stuckLoops();
    }

    public int udpBufferBytes() {
        return endpoint.udpBufferBytes();
    }

    /** The running mappings, in the configuration's order. */
    public List<MappingProxy> proxies() {
        return proxies.all();
    }

    /** A snapshot of all connections. Blocks until the event loops have answered. */
    public List<ConnectionStatus> connections() {
        return registry.snapshot();
    }

    public boolean isStopping() {
        return stopping;
    }

    /** Stops accepting connections, and blocks until the open ones have ended, for {@code drain-timeout} at most. */
    public void drain() {
        synchronized (this) {
            stopping = true;
        }
        shutdown.run(proxies.all(), configuration.settings().drainTimeout());
    }

    /** Makes a running {@link #drain} return immediately. */
    public void endDrainNow() {
        shutdown.endNow();
    }

    /** Closes the ports and the links, and resets every connection that is still open. */
    @Override
    public synchronized void close() {
        stopping = true;
        if (!closeActions.isEmpty()) {
            registry.connections()
                    .forEach(connection -> connection.abort(FailureReason.SHUTDOWN, "the gateway is stopping"));
        }
        runAll(closeActions);
    }

    private void apply(Configuration next) throws StartException {
        Settings settings = next.settings();
        List<Peer> peers = TransportAdapter.peers(next);
        proxies.set(next.mappings(), settings.connectTimeout(), () -> removePeersExcept(peers));
        endpoint.setPeers(peers);
        diagnostics.setAllow(settings.diagnostics());
        registry.setFlowLimit(first.settings().maxFlows(), peers.size() > 1);
        endpoint.memory()
                .charge(0, (long) HEAP_BYTES_PER_MAPPING * (next.mappings().size() - countedMappings));
        countedMappings = next.mappings().size();
        registry.setAccessLog(settings.accessLog());
        configuration = next;
    }

    /**
     * Removes old peers before the services change; new peers are added afterwards. So a removed peer never sees an
     * added service, and an added peer never sees a removed one.
     */
    private void removePeersExcept(List<Peer> peers) {
        Set<String> known = endpoint.peers().stream().map(PeerStatus::name).collect(Collectors.toSet());
        endpoint.setPeers(
                peers.stream().filter(peer -> known.contains(peer.name())).toList());
    }

    private static void runAll(Deque<Runnable> closeActions) {
        for (Runnable action = closeActions.poll(); action != null; action = closeActions.poll()) {
            action.run();
        }
    }
}
