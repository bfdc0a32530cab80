package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.handshake.Greeting;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.link.Ending;
import dev.flowgate.transport.internal.link.Health;
import dev.flowgate.transport.internal.link.Host;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkObserver;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.internal.path.Paths;
import dev.flowgate.transport.internal.path.Route;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PublicKey;
import java.net.InetAddress;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/** What all event loops of an endpoint share: its identity, its peers, its services and its links. Any thread. */
public final class Node implements LinkObserver {
    /** Long enough for an instance that is alive to find a path again and answer. */
    private static final long REPLACED_AFTER_NS = 3 * SECOND;

    private final NodeSettings settings;
    private final NoiseKey key;
    private final Runnable onChange;
    private final Journal journal = new Journal();
    private final Services services;
    private final Map<PublicKey, Peer> peersByKey = new HashMap<>();
    private final Map<String, LinkSettings> settingsByPeer = new ConcurrentHashMap<>();
    private final Map<Rejection, LongAdder> rejections = new EnumMap<>(Rejection.class);
    private final Map<Integer, Listener> listenersByLinkId = new ConcurrentHashMap<>();
    private final List<Link> links = new CopyOnWriteArrayList<>();

    /** @param onChange is run when a link may have become able to take flows that it could not before */
    public Node(NodeSettings settings, Runnable onChange) {
        this.settings = settings;
        this.onChange = onChange;
        key = NoiseKey.of(settings.key().bytes());
        services = new Services(settings.services(), journal);
        settings.peers().forEach(peer -> peer.keys().forEach(publicKey -> peersByKey.put(publicKey, peer)));
        for (Rejection rejection : Rejection.values()) {
            rejections.put(rejection, new LongAdder());
        }
    }

    /** The links that are not closed. */
    public List<Link> links() {
        return links;
    }

    public Journal journal() {
        return journal;
    }

    public List<PeerStatus> peers() {
        return settings.peers().stream().map(this::status).toList();
    }

    public void setOffered(String service, boolean offered) {
        if (services.setOffered(service, offered)) {
            links.forEach(link -> link.host().execute(nowNs -> offerServices(link)));
        }
    }

    /** How many datagrams were dropped for that reason. */
    public long rejected(Rejection why) {
        LongAdder count = rejections.get(why);
        return count == null ? 0 : count.sum();
    }

    /** Counts a dropped datagram, if there is a reason. */
    public void reject(@Nullable Rejection why) {
        LongAdder count = why == null ? null : rejections.get(why);
        if (count != null) {
            count.increment();
        }
    }

    @Override
    public void onFlow(long nowNs, Flow flow) {
        services.dispatch(nowNs, flow);
    }

    @Override
    public void onServices(long nowNs, Link link, boolean first) {
        if (first) {
            journal.linked(nowNs, link);
        }
        onChange.run();
    }

    @Override
    public void onHealth(long nowNs, Link link, Health before) {
        if (link.health() == Health.SUSPENDED) {
            journal.suspended(nowNs, link);
        } else if (before == Health.SUSPENDED) {
            journal.resumed(nowNs, link);
            onChange.run();
        }
    }

    @Override
    public void onMoved(long nowNs, Link link, Route to) {
        journal.moved(nowNs, link, to);
    }

    @Override
    public void onClosed(long nowNs, Link link, Ending ending, String detail) {
        links.remove(link);
        journal.closed(nowNs, link, ending, detail);
    }

    NoiseKey key() {
        return key;
    }

    int epochBits() {
        return settings.epochBits();
    }

    Greeting greeting(int linkId, boolean knowsLink) {
        return Greeting.of(settings.instance(), settings.links().maxIncomingFlows(), linkId, knowsLink);
    }

    @Nullable
    Peer peerWith(byte[] publicKey) {
        return peersByKey.get(PublicKey.of(publicKey));
    }

    List<Link> linksTo(Peer peer) {
        return links.stream().filter(link -> link.peer().equals(peer)).toList();
    }

    /** Which event loop's listener has which link, or is about to. */
    Map<Integer, Listener> listenersByLinkId() {
        return listenersByLinkId;
    }

    /** Makes a link, on its host's thread. */
    Link link(long nowNs, Host host, Peer peer, Session session, Paths paths) {
        Link link = new Link(nowNs, host, peer, session, paths, settingsFor(peer), this);
        linksTo(peer).forEach(older -> question(older, link));
        links.add(link);
        offerServices(link);
        return link;
    }

    private LinkSettings settingsFor(Peer peer) {
        return settings.peers().size() == 1
                ? settings.links()
                : settingsByPeer.computeIfAbsent(
                        peer.name(), name -> settings.links().forOneOfSeveralPeers());
    }

    private void offerServices(Link link) {
        link.offer(services.offeredTo(link.peer().name()));
    }

    /**
     * A new link may be from a replica, or from a restart that has left the older link dead. So the older one is asked
     * for a sign of life, and new flows avoid it until then. It is given up early only if it stays silent though the
     * new link shows that its host can be reached.
     */
    private static void question(Link older, Link newer) {
        InetAddress newHost = newer.route().remote().getAddress();
        older.host().execute(nowNs -> {
            boolean sameHost = older.route().remote().getAddress().equals(newHost);
            long patienceNs = REPLACED_AFTER_NS + 4 * older.status().rtt().toNanos();
            older.doubt(sameHost && !older.wasDialled() ? nowNs + patienceNs : Time.NEVER);
        });
    }

    private PeerStatus status(Peer peer) {
        List<Link> known =
                linksTo(peer).stream().filter(link -> link.services() != null).toList();
        PeerStatus.State state;
        if (known.stream().anyMatch(link -> link.health() != Health.SUSPENDED)) {
            state = PeerStatus.State.UP;
        } else if (!known.isEmpty()) {
            state = PeerStatus.State.SUSPENDED;
        } else {
            state = peer.addresses().isEmpty() ? PeerStatus.State.DOWN : PeerStatus.State.CONNECTING;
        }
        return new PeerStatus(
                peer.name(), state, known.stream().map(Link::status).toList());
    }
}
