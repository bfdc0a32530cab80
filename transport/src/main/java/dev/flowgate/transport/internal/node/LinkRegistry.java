package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.handshake.Session;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LinkObserver;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.path.LocalUplinks;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.network.Membership;
import dev.flowgate.transport.peer.PathStatus;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The links of a {@link Node}. It makes them, keeps them in line with the node's configuration, and acts on their events. Any
 * thread.
 */
final class LinkRegistry implements LinkObserver {
    /** How long an older link may stay silent after a new one from the same host. A live instance finds a path by then. */
    private static final long REPLACED_AFTER_NS = 3 * SECOND;

    private final Node node;
    private final PeerRegistry peers;
    private final ServiceRegistry services;
    private final TransportLog log;
    private final List<Link> links = new CopyOnWriteArrayList<>();

    /** The links for which an update of the offered services is queued. */
    private final Set<Link> servicesUpdateQueued = ConcurrentHashMap.newKeySet();

    private final CompletableFuture<Void> drained = new CompletableFuture<>();
    private volatile boolean needsRelaysToDrain;
    private volatile boolean draining;

    LinkRegistry(Node node, PeerRegistry peers, ServiceRegistry services, TransportLog log) {
        this.node = node;
        this.peers = peers;
        this.services = services;
        this.log = log;
    }

    /** The links that are not closed. */
    List<Link> all() {
        return links;
    }

    boolean isDraining() {
        return draining;
    }

    /** Makes a link, on its loop's thread. */
    Link newLink(long nowNs, LoopContext context, KnownPeer admitted, Link.Start start) {
        Membership membership = node.admit(start.session()).membership();
        Link link = peers.register(admitted, peer -> {
            Link made = new Link(nowNs, context, peer.config(), start, peer.settings(), this);
            made.network().setMembership(membership);
            peer.links().forEach(older -> checkStillAlive(older, made));
            return made;
        });
        links.add(link);
        node.networkListener().onLink(link);
        offerServices(link);
        applySettings(link); // in case the peers have changed, or a drain has begun, since its handshake
        return link;
    }

    void applySettingsToAll() {
        links.forEach(this::applySettings);
    }

    /** Applies the peer's current configuration to a link, and a drain if one has begun. Closes it if the peer is no longer admitted. */
    void applySettings(Link link) {
        link.context().execute(nowNs -> {
            Session session = link.session();
            if (!node.keys().publicKeys().contains(session.localKey())) {
                link.close(nowNs, CloseReason.OWN_KEY_REMOVED);
                return;
            }
            Admission admission = node.admit(
                    session.localKey(), session.remoteKey(), link.network().shown());
            Refusal refusal = admission.refusal();
            KnownPeer peer = peers.named(admission.name());
            if (refusal != null && refusal != Refusal.UNKNOWN_KEY) {
                link.close(nowNs, CloseReason.NOT_A_MEMBER, refusal.description());
            } else if (refusal != null
                    || peer == null
                    || !peer.links().contains(link)
                    || (admission.membership() == null && link.network().isOnDemand())) {
                link.close(nowNs, CloseReason.REMOVED);
            } else {
                link.network().setMembership(admission.membership());
                link.setPeer(peer.config());
                link.refreshUplinks();
                if (draining
                        || (session.dialled()
                                && !link.network().isOnDemand()
                                && peers.listed().named(admission.name()) == null)) {
                    link.drain();
                }
            }
        });
    }

    void onServicesChanged() {
        for (Link link : links) {
            if (servicesUpdateQueued.add(link)) {
                link.context().execute(nowNs -> {
                    servicesUpdateQueued.remove(link);
                    offerServices(link);
                });
            }
        }
    }

    /** Drains every link, and any that comes later. Completes when none is left. */
    CompletableFuture<Void> drain() {
        draining = true;
        checkDrained();
        node.networkListener().onChange();
        applySettingsToAll();
        return drained.copy();
    }

    @Override
    public boolean onFlow(long nowNs, Flow flow) {
        return services.dispatch(nowNs, flow);
    }

    @Override
    public boolean onForward(Link link, Frame.Forward frame, byte[] packet, int end) throws ProtocolViolation {
        return node.networkListener().onForward(link, frame, packet, end);
    }

    @Override
    public boolean needsRelaysToDrain() {
        return needsRelaysToDrain;
    }

    @Override
    public void onServices(long nowNs, Link link, boolean first) {
        if (first) {
            log.linked(nowNs, link);
        }
        node.retryOpens();
    }

    @Override
    public void onHealth(long nowNs, Link link, LinkHealth before) {
        if (link.health() == LinkHealth.SUSPENDED) {
            log.suspended(nowNs, link);
        } else if (before == LinkHealth.SUSPENDED) {
            log.resumed(nowNs, link);
            node.retryOpens();
        }
        KnownPeer peer = peers.named(link.peer().name());
        if (peer != null) {
            peer.reviewDialling();
        }
    }

    @Override
    public boolean isAwaited(Link link) {
        return node.isAwaited(link.peer().name());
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
        return node.uplinks();
    }

    @Override
    public UplinkPolicy policyOf(String service) {
        return services.policyOf(service);
    }

    @Override
    public void onClosed(long nowNs, Link link, CloseReason reason, String detail) {
        links.remove(link);
        log.closed(nowNs, link, reason, detail);
        KnownPeer peer = peers.named(link.peer().name());
        if (peer != null) {
            peer.remove(link);
            peer.setDownReason(
                    "its last link ended: " + (reason == CloseReason.NOT_A_MEMBER ? detail : reason.description()));
            if (link.isDrainedByPeer() && !link.network().isOnDemand() && !peer.isUp()) {
                peer.onShutDown();
            }
            peer.reviewDialling();
            peers.dropIfUnused(peer);
        }
        checkDrained();
    }

    private void checkDrained() {
        needsRelaysToDrain =
                draining && links.stream().anyMatch(link -> link.network().isOnDemand());
        if (draining && links.isEmpty()) {
            drained.complete(null);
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
