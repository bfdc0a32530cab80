package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LinkObserver;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathSet;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import java.net.InetAddress;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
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
    private final TransportLog journal = new TransportLog();
    private final ServiceRegistry services = new ServiceRegistry(journal);
    private final Map<Rejection, LongAdder> rejections = new EnumMap<>(Rejection.class);
    private final Map<Integer, Demultiplexer> listenersByLinkId = new ConcurrentHashMap<>();
    private final List<Link> links = new CopyOnWriteArrayList<>();

    /** The links that are about to be told of a change in the services. */
    private final Set<Link> stale = ConcurrentHashMap.newKeySet();

    private final CompletableFuture<Void> drained = new CompletableFuture<>();
    private volatile PeerTable roster = PeerTable.EMPTY;
    private volatile boolean draining;

    /** @param onChange is run when a link may have become able to take flows that it could not before */
    public Node(NodeSettings settings, Runnable onChange) {
        this.settings = settings;
        this.onChange = onChange;
        key = NoiseKey.of(settings.key().bytes());
        settings.services().forEach(services::put);
        setPeers(settings.peers());
        for (Rejection rejection : Rejection.values()) {
            rejections.put(rejection, new LongAdder());
        }
    }

    /** The links that are not closed. */
    public List<Link> links() {
        return links;
    }

    public TransportLog journal() {
        return journal;
    }

    public PeerTable roster() {
        return roster;
    }

    public List<PeerStatus> peers() {
        return roster.all().stream().map(KnownPeer::status).toList();
    }

    public MemoryBudget budget() {
        return settings.links().budget();
    }

    public synchronized void setPeers(List<Peer> entries) {
        PeerTable before = roster;
        roster = before.next(entries, settings.links());
        settings.links().budget().setShared(entries.size() > 1);
        before.all().stream()
                .map(peer -> peer.entry().name())
                .filter(name -> roster.named(name) == null)
                .forEach(journal::forget);
        links.forEach(this::review);
    }

    public void register(LocalService service) {
        services.put(service);
        onServicesChanged();
    }

    public void unregister(String service) {
        services.remove(service);
        onServicesChanged();
    }

    public void setOffered(String service, boolean offered) {
        if (services.setOffered(service, offered)) {
            onServicesChanged();
        }
    }

    /** Drains every link, and any that comes later. Completes when none is left. */
    public CompletableFuture<Void> drain() {
        draining = true;
        links.forEach(this::review);
        checkDrained();
        return drained.copy();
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
    public void onHealth(long nowNs, Link link, LinkHealth before) {
        if (link.health() == LinkHealth.SUSPENDED) {
            journal.suspended(nowNs, link);
        } else if (before == LinkHealth.SUSPENDED) {
            journal.resumed(nowNs, link);
            onChange.run();
        }
    }

    @Override
    public void onMoved(long nowNs, Link link, DatagramTransport to) {
        journal.moved(nowNs, link, to);
    }

    @Override
    public void onClosed(long nowNs, Link link, CloseReason ending, String detail) {
        links.remove(link);
        KnownPeer peer = roster.named(link.peer().name());
        if (peer != null) {
            peer.remove(link);
            peer.setTrouble("its last link ended: " + ending.description());
        }
        journal.closed(nowNs, link, ending, detail);
        checkDrained();
    }

    NoiseKey key() {
        return key;
    }

    PacketProtection.Factory protection() {
        return settings.protection();
    }

    TransportParameters greeting(int linkId, boolean knowsLink) {
        return TransportParameters.of(
                        settings.instance(), settings.links().maxIncomingFlows(), linkId, knowsLink, draining)
                .withFeatures(settings.features());
    }

    /** Which event loop's listener has which link, or is about to. */
    Map<Integer, Demultiplexer> listenersByLinkId() {
        return listenersByLinkId;
    }

    /** Makes a link, on its host's thread. */
    Link link(long nowNs, LoopContext host, KnownPeer peer, Session session, PathSet paths) {
        Link link = new Link(nowNs, host, peer.entry(), session, paths, peer.settings(), this);
        peer.links().forEach(older -> question(older, link));
        peer.add(link);
        links.add(link);
        offerServices(link);
        review(link); // in case the peers have changed, or a drain has begun, since its handshake
        return link;
    }

    /** Brings a link in line with its peer's entry, and with a drain. */
    private void review(Link link) {
        link.host().execute(nowNs -> {
            KnownPeer peer = roster.withKey(link.session().remoteKey());
            if (peer == null || !peer.links().contains(link)) {
                link.close(nowNs, CloseReason.REMOVED);
                return;
            }
            link.setPeer(peer.entry());
            if (draining) {
                link.drain();
            }
        });
    }

    private void checkDrained() {
        if (draining && links.isEmpty()) {
            drained.complete(null);
        }
    }

    private void onServicesChanged() {
        for (Link link : links) {
            if (stale.add(link)) {
                link.host().execute(nowNs -> {
                    stale.remove(link);
                    offerServices(link);
                });
            }
        }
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
            older.doubt(sameHost && !older.session().dialled() ? nowNs + patienceNs : Time.NEVER);
        });
    }
}
