package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.seconds;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.node.Demultiplexer;
import dev.flowgate.transport.internal.node.KnownPeer;
import dev.flowgate.transport.internal.node.LocalService;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.node.NodeSettings;
import dev.flowgate.transport.internal.node.PeerConnector;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.wire.Feature;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PrivateKey;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** An endpoint in the simulator. Tests set its fields, then start it. It has two listeners, as if it had two loops. */
public final class Site {
    public final InetSocketAddress address;
    public PrivateKey key;
    public final List<Peer> peers = new ArrayList<>();
    public final List<LocalService> services = new ArrayList<>();
    public long budgetBytes = 256 << 20;
    public long heapBytes = 192 << 20;
    public boolean nearCap;
    public int maxFlows = 32_768;
    public int maxFlowsPerLink = 16_384;
    public long resumeTimeoutNs = seconds(300);
    public PacketProtection.Factory protection = PacketProtection.AES_GCM;
    public long features = Feature.ALL;

    private final Simulator sim;
    private final Wan wan;
    private final Map<KnownPeer, PeerConnector> diallers = new LinkedHashMap<>();
    private SimHost host;
    private Node node;
    private MemoryBudget budget;
    private List<Demultiplexer> listeners;

    public Site(Simulator sim, Wan wan, String ip) {
        this.sim = sim;
        this.wan = wan;
        address = new InetSocketAddress(ip, 7400);
        byte[] secret = new byte[32];
        sim.random.nextBytes(secret);
        key = PrivateKey.parse(Base64.getEncoder().encodeToString(secret));
    }

    public void serve(String name, Consumer<Flow> acceptor) {
        services.add(new LocalService(name, peer -> true, acceptor));
    }

    /** Starts a new instance. One that is running dies without a word. */
    public void start() {
        if (host != null) {
            kill();
        }
        host = new SimHost(sim);
        budget = new MemoryBudget(budgetBytes, heapBytes, maxFlows, () -> nearCap);
        LinkSettings links = new LinkSettings(budget, maxFlowsPerLink, resumeTimeoutNs);
        node = new Node(
                new NodeSettings(key, sim.random.nextLong(), peers, services, links, protection, features), () -> {});
        listeners = List.of(new Demultiplexer(node, host), new Demultiplexer(node, host));
        wan.listeners.put(address, this);
        diallers.clear();
        reload();
    }

    /** Makes the running instance take the present {@link #peers}. */
    public void reload() {
        node.setPeers(peers);
        diallers.forEach((peer, team) -> {
            if (!node.peerTable().all().contains(peer)) {
                team.stop();
            }
        });
        TransportFactory network = wan.networkOf(this);
        for (KnownPeer peer : node.peerTable().all()) {
            diallers.computeIfAbsent(peer, unused -> new PeerConnector(node, peer, () -> network))
                    .setAddresses(peer.entry().addresses());
        }
    }

    public CompletableFuture<Void> drain() {
        diallers.values().forEach(PeerConnector::stop);
        return node.drain();
    }

    public void kill() {
        host.dead = true;
    }

    /** Closes the links in good order. */
    public void stop() {
        diallers.values().forEach(PeerConnector::stop);
        listeners.forEach(listener -> listener.close(sim.nowNs()));
    }

    public SimHost host() {
        return host;
    }

    public Node node() {
        return node;
    }

    /** How many datagrams it has dropped, for any reason. */
    public long rejected() {
        return Stream.of(Rejection.values()).mapToLong(node::rejected).sum();
    }

    public MemoryBudget budget() {
        return budget;
    }

    public Demultiplexer demultiplexer(InetSocketAddress sender) {
        return listeners.get(sender.getPort() % 2);
    }

    public PeerStatus.State state() {
        return node.peers().get(0).state();
    }

    public boolean isUp() {
        return node.links().stream().anyMatch(link -> link.services() != null && link.health() == LinkHealth.WORKING);
    }

    /** The newest link. */
    public Link link() {
        return node.links().get(node.links().size() - 1);
    }
}
