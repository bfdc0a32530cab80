package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LinkObserver;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.path.LocalUplink;
import dev.flowgate.transport.internal.path.LocalUplinks;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.Uplink;
import dev.flowgate.transport.peer.UplinkStatus;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What all event loops of an endpoint share: its identity, its peers, its services and its links. Any thread. */
public final class Node implements LinkObserver {
    /** How long an older link may stay silent after a new one from the same host. A live instance finds a path by then. */
    private static final long REPLACED_AFTER_NS = 3 * SECOND;

    private final NodeSettings settings;

    private final Runnable onChange;
    private final TransportLog log = new TransportLog();
    private final ServiceRegistry services = new ServiceRegistry(log);
    private final Map<Rejection, LongAdder> rejections = new EnumMap<>(Rejection.class);
    private final Map<Integer, Demultiplexer> acceptedLinkOwners = new ConcurrentHashMap<>();
    private final List<Link> links = new CopyOnWriteArrayList<>();

    /** The links for which an update of the offered services is queued. */
    private final Set<Link> servicesUpdateQueued = ConcurrentHashMap.newKeySet();

    private final WaitingOpenCounts waitingOpens = new WaitingOpenCounts();
    private final AtomicInteger addressChanges = new AtomicInteger();
    private final CompletableFuture<Void> drained = new CompletableFuture<>();
    private volatile PeerTable peerTable = PeerTable.EMPTY;
    private volatile OwnKeys keys;
    private volatile LocalUplinks uplinks = LocalUplinks.NONE;
    private volatile boolean draining;

    /** @param onChange is run when a link may have become able to take flows that it could not before */
    public Node(NodeSettings settings, Runnable onChange) {
        this.settings = settings;
        this.onChange = onChange;
        keys = new OwnKeys(List.of(settings.key()));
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

    public TransportLog log() {
        return log;
    }

    public PeerTable peerTable() {
        return peerTable;
    }

    public List<PeerStatus> peers() {
        return peerTable.all().stream().map(KnownPeer::status).toList();
    }

    public MemoryBudget budget() {
        return settings.links().budget();
    }

    public synchronized void setPeers(List<Peer> entries) {
        PeerTable before = peerTable;
        peerTable = before.next(entries, settings.links());
        settings.links().budget().setShared(entries.size() > 1);
        before.all().stream()
                .map(peer -> peer.config().name())
                .filter(name -> peerTable.named(name) == null)
                .forEach(log::forget);
        links.forEach(this::applySettings);
        peerTable.all().forEach(KnownPeer::reviewDialling);
    }

    /** Closes the links that were made with a key that is no longer listed. */
    public synchronized void setKeys(List<PrivateKey> newKeys) {
        if (!newKeys.stream().map(PrivateKey::publicKey).toList().equals(keys.publicKeys())) {
            keys = new OwnKeys(newKeys);
            links.forEach(this::applySettings);
            peerTable.all().forEach(KnownPeer::reviewDialling);
        }
    }

    /**
     * Applies a configuration of uplinks, and what the host now has of them.
     *
     * @param listen where the endpoint listens, if it does
     */
    public synchronized void setUplinks(
            List<Uplink> configured,
            Function<Uplink, List<InetAddress>> addressesOf,
            @Nullable InetSocketAddress listen) {
        LocalUplinks before = uplinks;
        uplinks = before.next(configured, addressesOf, listen);
        if (!uplinks.all().equals(before.all()) || (!configured.isEmpty() && !uplinks.equals(before))) {
            log.uplinksChanged(before, uplinks);
            links.forEach(this::applySettings);
            onHostAddressesChanged();
        }
    }

    /** An uplink is up if any link has a working path on it. */
    public List<UplinkStatus> uplinkStatus() {
        List<PathStatus> paths =
                links.stream().flatMap(link -> link.status().paths().stream()).toList();
        return uplinks.all().stream()
                .map(uplink -> new UplinkStatus(
                        uplink.config(),
                        stateOf(uplink, paths),
                        uplink.sent().sum(),
                        uplink.received().sum()))
                .toList();
    }

    /** An open has begun to wait for a link. Until {@link #onWaitEnded}, those peers are sought without back-off. */
    public void onWaitStarted(PeerPreference peers) {
        if (waitingOpens.add(peers)) {
            peerTable.all().stream()
                    .filter(peer -> peers.includes(peer.config().name()))
                    .forEach(Node::onAwaited);
        }
    }

    public void onWaitEnded(PeerPreference peers) {
        waitingOpens.remove(peers);
    }

    /** This host has gained or lost an address, so paths may have changed, and addresses that were silent may answer. */
    public void onHostAddressesChanged() {
        addressChanges.incrementAndGet();
        peerTable.all().forEach(KnownPeer::reviewDialling);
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
        links.forEach(this::applySettings);
        checkDrained();
        return drained.copy();
    }

    /** How many datagrams were dropped for that reason. */
    public long rejected(Rejection why) {
        LongAdder count = rejections.get(why);
        return count == null ? 0 : count.sum();
    }

    /** Counts a dropped datagram, if there is a reason. */
    public void countRejection(@Nullable Rejection why) {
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
            log.linked(nowNs, link);
        }
        onChange.run();
    }

    @Override
    public void onHealth(long nowNs, Link link, LinkHealth before) {
        if (link.health() == LinkHealth.SUSPENDED) {
            log.suspended(nowNs, link);
        } else if (before == LinkHealth.SUSPENDED) {
            log.resumed(nowNs, link);
            onChange.run();
        }
        KnownPeer peer = peerTable.named(link.peer().name());
        if (peer != null) {
            peer.reviewDialling();
        }
    }

    @Override
    public boolean isAwaited(Link link) {
        return isAwaited(link.peer().name());
    }

    @Override
    public void onMigrated(long nowNs, Link link, PathStatus path) {
        log.migrated(nowNs, link, path);
    }

    @Override
    public void onPathChanged(long nowNs, Link link, PathStatus path) {
        log.pathChanged(nowNs, link, path);
    }

    @Override
    public LocalUplinks uplinks() {
        return uplinks;
    }

    @Override
    public UplinkPolicy policyOf(String service) {
        return services.policyOf(service);
    }

    @Override
    public void onClosed(long nowNs, Link link, CloseReason reason, String detail) {
        links.remove(link);
        KnownPeer peer = peerTable.named(link.peer().name());
        if (peer != null) {
            peer.remove(link);
            peer.setDownReason("its last link ended: " + reason.description());
            peer.reviewDialling();
        }
        log.closed(nowNs, link, reason, detail);
        checkDrained();
    }

    boolean isAwaited(String peer) {
        return waitingOpens.includes(peer);
    }

    /** How often this host's addresses have changed. */
    int addressChanges() {
        return addressChanges.get();
    }

    OwnKeys keys() {
        return keys;
    }

    PacketProtection.Factory protection() {
        return settings.protection();
    }

    TransportParameters transportParameters(int linkId, boolean knowsLink) {
        return TransportParameters.of(
                        settings.instance(), settings.links().maxIncomingFlows(), linkId, knowsLink, draining)
                .withFeatures(settings.features());
    }

    /** For each accepted or half-open link, by its id, the demultiplexer of the loop that has it. */
    Map<Integer, Demultiplexer> acceptedLinkOwners() {
        return acceptedLinkOwners;
    }

    /** Makes a link, on its loop's thread. */
    Link newLink(long nowNs, LoopContext context, KnownPeer peer, Link.Start start) {
        Link link = new Link(nowNs, context, peer.config(), start, peer.settings(), this);
        peer.links().forEach(older -> checkStillAlive(older, link));
        peer.add(link);
        links.add(link);
        offerServices(link);
        applySettings(link); // in case the peers have changed, or a drain has begun, since its handshake
        return link;
    }

    /** Applies the peer's current configuration to a link, and a drain if one has begun. Closes it if either key was removed. */
    private void applySettings(Link link) {
        link.context().execute(nowNs -> {
            KnownPeer peer = peerTable.withKey(link.session().remoteKey());
            if (peer == null || !peer.links().contains(link)) {
                link.close(nowNs, CloseReason.REMOVED);
                return;
            }
            if (!keys.publicKeys().contains(link.session().localKey())) {
                link.close(nowNs, CloseReason.OWN_KEY_REMOVED);
                return;
            }
            link.setPeer(peer.config());
            link.refreshUplinks();
            if (draining) {
                link.drain();
            }
        });
    }

    private static UplinkStatus.State stateOf(LocalUplink uplink, List<PathStatus> paths) {
        if (!uplink.isPresent()) {
            return UplinkStatus.State.ABSENT;
        }
        List<PathStatus.State> own = paths.stream()
                .filter(path -> uplink.name().equals(path.uplink()))
                .map(PathStatus::state)
                .toList();
        if (own.contains(PathStatus.State.ACTIVE)) {
            return UplinkStatus.State.UP;
        }
        if (own.contains(PathStatus.State.STANDBY)) {
            return UplinkStatus.State.STANDBY;
        }
        return own.isEmpty() ? UplinkStatus.State.UNKNOWN : UplinkStatus.State.DOWN;
    }

    private static void onAwaited(KnownPeer peer) {
        peer.reviewDialling();
        peer.links().stream()
                .filter(link -> link.health() == LinkHealth.SUSPENDED)
                .forEach(Link::onAwaited);
    }

    private void checkDrained() {
        if (draining && links.isEmpty()) {
            drained.complete(null);
        }
    }

    private void onServicesChanged() {
        for (Link link : links) {
            if (servicesUpdateQueued.add(link)) {
                link.context().execute(nowNs -> {
                    servicesUpdateQueued.remove(link);
                    offerServices(link);
                });
            }
        }
    }

    private void offerServices(Link link) {
        link.advertise(services.offeredTo(link.peer().name()));
    }

    /**
     * A new link may be from a replica, or from a restart that has left the older link dead. So the older one is
     * pinged, and new flows avoid it until it answers. It is closed early only if it stays silent although the new link
     * comes from the same host, which shows that the host can be reached.
     */
    private static void checkStillAlive(Link older, Link newer) {
        PathAddress newAddress = newer.address();
        older.context().execute(nowNs -> {
            boolean sameHost = older.pathGroups().stream()
                    .anyMatch(group -> group.active().address().hasSameRemoteHost(newAddress));
            long timeoutNs = REPLACED_AFTER_NS + 4 * older.status().rtt().toNanos();
            older.suspectRestart(sameHost && !older.session().dialled() ? nowNs + timeoutNs : Time.NEVER);
        });
    }
}
