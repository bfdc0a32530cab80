package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.NetworkParameters;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.path.LocalUplinks;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.network.Credentials;
import dev.flowgate.transport.network.Membership;
import dev.flowgate.transport.network.Revocation;
import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PrivateKey;
import dev.flowgate.transport.peer.PublicKey;
import dev.flowgate.transport.peer.Uplink;
import dev.flowgate.transport.peer.UplinkStatus;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.InstantSource;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What all event loops of an endpoint share: its identity, its peers, its services and its links. Any thread. */
public final class Node {
    private final NodeSettings settings;
    private final Runnable onChange;
    private final TransportLog log = new TransportLog();
    private final ServiceRegistry services = new ServiceRegistry(log);
    private final Map<Rejection, LongAdder> rejections = new EnumMap<>(Rejection.class);
    private final Map<Integer, Demultiplexer> acceptedLinkOwners = new ConcurrentHashMap<>();
    private final WaitingOpenCounts waitingOpens = new WaitingOpenCounts();
    private final AtomicInteger addressChanges = new AtomicInteger();
    private final PeerRegistry peers;
    private final LinkRegistry links;
    private volatile @Nullable Trust trust;
    private volatile NetworkListener network = NetworkListener.NONE;
    private volatile OwnKeys keys;
    private volatile LocalUplinks uplinks = LocalUplinks.NONE;

    /** @param onChange is run when a link may have become able to take flows that it could not before */
    public Node(NodeSettings settings, Runnable onChange) {
        this.settings = settings;
        this.onChange = onChange;
        peers = new PeerRegistry(settings.links(), log);
        links = new LinkRegistry(this, peers, services, log);
        keys = new OwnKeys(List.of(settings.key()));
        settings.services().forEach(services::put);
        setPeers(settings.peers());
        for (Rejection rejection : Rejection.values()) {
            rejections.put(rejection, new LongAdder());
        }
    }

    /** The links that are not closed. */
    public List<Link> links() {
        return links.all();
    }

    public TransportLog log() {
        return log;
    }

    public PeerTable peerTable() {
        return peers.listed();
    }

    /** A member that lists itself, to link with its replicas, is left out while it has none. */
    public List<PeerStatus> peers() {
        Trust joined = trust;
        String ownName = joined == null ? "" : joined.credentials().name();
        return peers.all().stream()
                .map(KnownPeer::status)
                .filter(peer -> !peer.links().isEmpty() || !peer.name().equals(ownName))
                .toList();
    }

    /** Random, and new at each start. */
    public long instance() {
        return settings.instance();
    }

    /** Null unless it is in a network. */
    public @Nullable Trust trust() {
        return trust;
    }

    /** The key that it dials with. */
    public PublicKey publicKey() {
        return keys.publicKeys().get(0);
    }

    public boolean isDraining() {
        return links.isDraining();
    }

    /** The services that it offers to anyone. */
    public List<String> offeredServices() {
        return services.offered();
    }

    public MemoryBudget budget() {
        return settings.links().budget();
    }

    public synchronized void setPeers(List<Peer> entries) {
        peers.setListed(entries);
        onPeersChanged();
    }

    public void setNetworkListener(NetworkListener listener) {
        network = listener;
    }

    /** Joins a network, renews the credentials, or with null leaves. Closes the links that are no longer allowed. */
    public synchronized void setCredentials(@Nullable Credentials next, InstantSource clock) {
        Trust before = trust;
        if (Objects.equals(next, before == null ? null : before.credentials())) {
            return;
        }
        if (next == null) {
            trust = null;
        } else if (before != null
                && before.credentials().network().equals(next.network())
                && before.credentials().name().equals(next.name())) {
            before.update(next);
        } else {
            trust = new Trust(next, clock);
        }
        onPeersChanged();
        onHostAddressesChanged(); // peers that have refused the old credentials are dialled at once
    }

    /** Takes a revocation that a peer has sent. Returns false if it is forged. */
    public boolean learn(long nowNs, Revocation revocation) {
        Trust joined = trust;
        if (joined == null || !joined.isNews(revocation)) {
            return true;
        }
        if (!revocation.isAuthentic()) {
            return false;
        }
        joined.add(revocation);
        boolean own = !Collections.disjoint(revocation.keys(), keys.publicKeys());
        log.revoked(nowNs, revocation.name(), own);
        links.all().stream()
                .filter(link -> own || revocation.keys().contains(link.session().remoteKey()))
                .forEach(links::applySettings);
        network.onChange();
        return true;
    }

    /** Has the waiting opens look for a link again. */
    public void retryOpens() {
        onChange.run();
    }

    /** The peer to make a handshake with, for a member that may not be listed. */
    public KnownPeer memberPeer(Membership membership) {
        return peers.forHandshake(membership.name(), membership.key());
    }

    /** Closes the links that were made with a key that is no longer listed. */
    public synchronized void setKeys(List<PrivateKey> newKeys) {
        if (!newKeys.stream().map(PrivateKey::publicKey).toList().equals(keys.publicKeys())) {
            keys = new OwnKeys(newKeys);
            onPeersChanged();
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
            links.applySettingsToAll();
            onHostAddressesChanged();
        }
    }

    /** This host's uplinks as they are now. */
    public LocalUplinks uplinks() {
        return uplinks;
    }

    public List<UplinkStatus> uplinkStatus() {
        List<PathStatus> paths = links.all().stream()
                .flatMap(link -> link.status().paths().stream())
                .toList();
        return uplinks.all().stream().map(uplink -> uplink.status(paths)).toList();
    }

    /** An open has begun to wait for a link. Until {@link #onWaitEnded}, those peers are sought without back-off. */
    public void onWaitStarted(PeerPreference wanted) {
        if (waitingOpens.add(wanted)) {
            peers.all().stream()
                    .filter(peer -> wanted.includes(peer.config().name()))
                    .forEach(Node::onAwaited);
        }
    }

    public void onWaitEnded(PeerPreference wanted) {
        waitingOpens.remove(wanted);
    }

    /** This host has gained or lost an address, so paths may have changed, and addresses that were silent may answer. */
    public void onHostAddressesChanged() {
        addressChanges.incrementAndGet();
        peerTable().all().forEach(KnownPeer::reviewDialling);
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

    /** Makes a link, on its loop's thread. */
    public Link newLink(long nowNs, LoopContext context, KnownPeer admitted, Link.Start start) {
        return links.newLink(nowNs, context, admitted, start);
    }

    /** Applies the current configuration to a link, which may close it. */
    public void applySettings(Link link) {
        links.applySettings(link);
    }

    /** Drains every link, and any that comes later. Completes when none is left. */
    public CompletableFuture<Void> drain() {
        return links.drain();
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

    boolean isAwaited(String peer) {
        return waitingOpens.includes(peer);
    }

    /** How often this host's addresses have changed. */
    int addressChanges() {
        return addressChanges.get();
    }

    NetworkListener networkListener() {
        return network;
    }

    OwnKeys keys() {
        return keys;
    }

    PacketProtection.Factory protection() {
        return settings.protection();
    }

    TransportParameters transportParameters(int linkId, boolean knowsLink) {
        return TransportParameters.of(
                        settings.instance(), settings.links().maxIncomingFlows(), linkId, knowsLink, isDraining())
                .withFeatures(settings.features());
    }

    /** What it shows of its network in a handshake with that key of its own. */
    NetworkParameters networkParameters(PublicKey ownKey) {
        Trust joined = trust;
        Membership own = joined == null ? null : joined.own(ownKey);
        return own == null ? NetworkParameters.NONE : NetworkParameters.showing(own);
    }

    Admission admit(PublicKey localKey, PublicKey remoteKey, ByteBuffer shown) {
        return Admission.of(peers.listed(), trust, localKey, remoteKey, shown);
    }

    Admission admit(Session session) {
        return admit(
                session.localKey(),
                session.remoteKey(),
                session.remote().network().statement());
    }

    KnownPeer admittedPeer(Admission admission, PublicKey key) {
        return peers.forHandshake(admission.name(), key);
    }

    /** For each accepted or half-open link, by its id, the demultiplexer of the loop that has it. */
    Map<Integer, Demultiplexer> acceptedLinkOwners() {
        return acceptedLinkOwners;
    }

    private void onPeersChanged() {
        settings.links().budget().setShared(peerTable().all().size() > 1 || trust != null);
        links.applySettingsToAll();
        peerTable().all().forEach(KnownPeer::reviewDialling);
        network.onChange();
    }

    private void onServicesChanged() {
        network.onChange();
        links.onServicesChanged();
    }

    private static void onAwaited(KnownPeer peer) {
        peer.reviewDialling();
        peer.links().stream()
                .filter(link -> link.health() == LinkHealth.SUSPENDED)
                .forEach(Link::onAwaited);
    }
}
