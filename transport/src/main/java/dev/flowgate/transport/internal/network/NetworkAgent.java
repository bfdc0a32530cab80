package dev.flowgate.transport.internal.network;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.crypto.NodeId;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.Pollable;
import dev.flowgate.transport.internal.node.NetworkListener;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.node.TransportFactory;
import dev.flowgate.transport.internal.node.Trust;
import dev.flowgate.transport.internal.routing.Message;
import dev.flowgate.transport.internal.routing.Message.Announce;
import dev.flowgate.transport.internal.routing.MessageCodec;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.network.MemberList;
import dev.flowgate.transport.network.Membership;
import dev.flowgate.transport.network.NetworkStatus;
import dev.flowgate.transport.network.NetworkStatus.Validity;
import dev.flowgate.transport.network.Revocation;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Makes an endpoint a member of a network, while its {@link Node} has credentials. It reads the control messages of all
 * links, and hands them to the {@link MemberRole} and, on a relay, to the {@link RelayRole}.
 *
 * <p>It runs on the endpoint's first event loop, and so do the links that it dials. Relayed datagrams do not pass through it:
 * the {@link Forwarder} handles them on the loop that reads them. Public methods are for any thread, except {@link #poll}.
 */
public final class NetworkAgent implements NetworkListener, Pollable {
    private static final long TICK_NS = SECOND;

    /** Bounded, so that one link delays neither the others nor the datagrams on the same event loop. */
    private static final int MAX_MESSAGES_PER_TURN = 16;

    private static final int MAX_TURNS_PER_POLL = 16;

    /** What exists for as long as the endpoint is in one network under one name. */
    private record Joined(Trust trust, long self, MemberRole member, MemberSurvey survey) {}

    private final Node node;
    private final List<TransportFactory> loops;
    private final Forwarder forwarder;
    private final Neighbours neighbours;
    private final Runnable requestPoll;
    private final Set<Neighbour> links = new LinkedHashSet<>();
    private final Queue<Neighbour> changed = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean nodeChanged = new AtomicBoolean();

    private volatile @Nullable Joined joined;
    private volatile List<Vantage> vantages = List.of();
    private volatile List<String> relayNames = List.of();
    private volatile boolean closed;
    private @Nullable RelayRole relay;
    private Announce state = new Announce(false, false, List.of());
    private long nextTickNs = Time.LONG_AGO;

    /** @param loops one for each event loop of the endpoint, of which there are at most 256 */
    public NetworkAgent(Node node, List<TransportFactory> loops) {
        this.node = node;
        this.loops = loops;
        forwarder = new Forwarder(
                loops.stream().map(TransportFactory::demultiplexer).toList());
        neighbours = new Neighbours(forwarder);
        requestPoll = loops.get(0).demultiplexer().context().register(this);
        node.setNetworkListener(this);
    }

    /** A flow is about to be opened, so its providers should be linked. */
    public void onDemand(Destination destination) {
        Joined present = joined;
        if (present != null) {
            present.member().onDemand(destination);
        } else if (node.trust() != null && !closed) { // it has only just joined
            loops.get(0).demultiplexer().context().execute(nowNs -> {
                follow(nowNs);
                onDemand(destination);
            });
        }
    }

    /** Whether a more preferred provider than those that are linked may be about to turn up. */
    public boolean isResolving(Destination destination) {
        Demand demand = demandFor(destination);
        return demand != null && demand.isResolving();
    }

    /** Why the network has no provider for it, as a phrase. Null unless a flow was opened to it lately. */
    public @Nullable String whyUnavailable(Destination destination) {
        Demand demand = demandFor(destination);
        return demand == null ? null : demand.whyUnavailable();
    }

    /** Null unless the endpoint is in a network. */
    public @Nullable NetworkStatus status() {
        Trust trust = node.trust();
        if (trust == null) {
            return null;
        }
        Membership own = ownMembership(trust);
        return new NetworkStatus(
                own,
                validityOf(own, trust),
                forwarder.isForwarding(),
                relayNames,
                trust.revokedKeyCount(),
                forwarder.forwardedBytes(),
                forwarder.dropped());
    }

    /** Completes within a few seconds. */
    public CompletableFuture<MemberList> members() {
        Joined present = joined;
        if (present == null || closed) {
            return CompletableFuture.completedFuture(MemberList.UNKNOWN);
        }
        CompletableFuture<MemberList> result = present.survey().request();
        requestPoll.run();
        return result;
    }

    /** Stops for good. */
    public void close() {
        closed = true;
        onChange();
    }

    @Override
    public void onLink(Link link) {
        if (link.session().peerFeatures().understandsNetworks()) {
            Neighbour neighbour = new Neighbour(link);
            link.addChangeListener(() -> enqueue(neighbour));
            link.network().setControlListener(() -> enqueue(neighbour));
            enqueue(neighbour);
        }
    }

    @Override
    public void onChange() {
        nodeChanged.set(true);
        requestPoll.run();
    }

    @Override
    public boolean onForward(Link link, Frame.Forward frame, byte[] packet, int end) {
        return forwarder.onForward(link, frame, packet, end);
    }

    @Override
    public long poll(long nowNs) {
        if (nodeChanged.getAndSet(false)) {
            follow(nowNs);
        }
        for (int turns = 0; turns < MAX_TURNS_PER_POLL && !changed.isEmpty(); turns++) {
            serve(nowNs, changed.remove());
        }
        Joined present = joined;
        long deadlineNs = changed.isEmpty() ? Time.NEVER : nowNs;
        if (present == null) {
            return deadlineNs;
        }
        if (nowNs >= nextTickNs) {
            nextTickNs = nowNs + TICK_NS;
            tick(present);
        }
        if (relay != null) {
            deadlineNs = Math.min(deadlineNs, relay.poll(nowNs, ownMembership(present.trust()), state));
        }
        deadlineNs = Math.min(deadlineNs, present.member().poll(nowNs));
        return Math.min(
                Math.min(deadlineNs, nextTickNs),
                present.survey().poll(nowNs, relay, present.member().lookups()));
    }

    private void enqueue(Neighbour neighbour) {
        if (neighbour.queued.compareAndSet(false, true)) {
            changed.add(neighbour);
            requestPoll.run();
        }
    }

    /** Takes on or gives up the roles that the node's credentials call for, and has every neighbour told. */
    private void follow(long nowNs) {
        Trust trust = closed ? null : node.trust();
        Joined present = joined;
        if (present != null && present.trust() != trust) {
            present.member().close();
            present.survey().finish();
            present = null;
            setRelay(null);
        }
        if (present == null && trust != null) {
            long self = NodeId.of(trust.credentials().name(), node.instance());
            present = new Joined(
                    trust,
                    self,
                    new MemberRole(
                            node, self, neighbours, forwarder, loops.get(0).demultiplexer(), requestPoll),
                    new MemberSurvey(self));
        }
        joined = present;
        boolean forwards = present != null
                && present.trust().credentials().forwards()
                && ownMembership(present.trust()).rights().relay();
        if (present != null && forwards != (relay != null)) {
            setRelay(forwards ? new RelayRole(nowNs, node, present.trust(), present.self(), neighbours) : null);
        }
        forwarder.setIdentity(present == null ? 0 : present.self(), forwards);
        state = new Announce(forwards, node.isDraining(), present == null ? List.of() : node.offeredServices());
        links.forEach(this::enqueue);
    }

    private void setRelay(@Nullable RelayRole next) {
        if (relay != null) {
            relay.close();
        }
        relay = next;
    }

    private void serve(long nowNs, Neighbour neighbour) {
        neighbour.queued.set(false);
        Link link = neighbour.link;
        Joined present = joined;
        if (link.health() == LinkHealth.CLOSED) {
            links.remove(neighbour);
            forwarder.countDropped(link.network().forwards().takeDropped());
        } else {
            links.add(neighbour);
            if (present != null && neighbour.isMember()) {
                startHelpers(nowNs, neighbour, present);
            }
            readMessages(nowNs, neighbour);
            if (!closed) {
                neighbour.greeting.update(present == null ? null : present.trust(), state);
            }
        }
        neighbours.update(neighbour);
        if (relay != null) {
            relay.onNeighbour(nowNs, neighbour);
        }
        if (present != null) {
            present.member().onNeighbour(neighbour);
            if (neighbour.isRelay() && !relayNames.contains(link.peer().name())) {
                nextTickNs = nowNs;
            }
        }
    }

    private void startHelpers(long nowNs, Neighbour neighbour, Joined present) {
        Link link = neighbour.link;
        if (link.session().dialled() && neighbour.routeKeeper == null) {
            neighbour.routeKeeper = new RouteKeeper(nowNs, link, forwarder, present.member()::invalidate);
        }
        if (link.network().isOnDemand() && neighbour.puncher == null) {
            neighbour.restartDetector = new RestartDetector(link);
            TransportFactory factory = loops.get(forwarder.portOf(link.context()));
            neighbour.puncher = link.session().dialled()
                    ? new PunchInitiator(nowNs, node, link, factory, () -> vantages)::onAddresses
                    : new PunchResponder(node, link, factory, () -> vantages)::onAddresses;
        }
    }

    private void readMessages(long nowNs, Neighbour from) {
        try {
            for (int i = 0; i < MAX_MESSAGES_PER_TURN; i++) {
                byte[] bytes = from.awaitsAdmission
                        ? null
                        : from.link.network().control().receive();
                if (bytes == null) {
                    return;
                }
                Message message = MessageCodec.read(bytes);
                if (message != null) {
                    onMessage(nowNs, from, message, bytes.length);
                }
                if (message instanceof Message.Revoke || message instanceof Message.ShowMembership) {
                    break; // checking a signature is slow
                }
            }
            enqueue(from);
        } catch (ProtocolViolation e) {
            from.link
                    .context()
                    .execute(closeNs ->
                            from.link.close(closeNs, CloseReason.VIOLATION, Objects.toString(e.getMessage())));
        }
    }

    /** A peer may count this side as a member before this side counts it as one. What it says of itself is kept for then. */
    private void onMessage(long nowNs, Neighbour from, Message message, int wireBytes) throws ProtocolViolation {
        Joined present = joined;
        if (message instanceof Message.ShowMembership show) {
            if (!show.membership().equals(from.link.network().shown())) {
                from.link.network().setShown(show.membership());
                from.awaitsAdmission = true;
                node.applySettings(from.link);
                from.link.context().execute(appliedNs -> {
                    from.awaitsAdmission = false;
                    enqueue(from);
                });
            }
        } else if (message instanceof Announce announce) {
            from.onAnnounce(announce);
        } else if (message instanceof Message.RevocationDigest digest) {
            from.greeting.onDigest(digest.digest());
        } else if (present != null && from.isMember()) {
            onMembersMessage(nowNs, present, from, message, wireBytes);
        }
    }

    private void onMembersMessage(long nowNs, Joined present, Neighbour from, Message message, int wireBytes)
            throws ProtocolViolation {
        if (message instanceof Message.Revoke revoke) {
            learn(nowNs, revoke);
        } else if (message instanceof Message.Answer answer) {
            present.member().onAnswer(from, answer, wireBytes);
        } else if (message instanceof Message.Listing listing) {
            present.survey().onListing(from, listing);
        } else if (message instanceof Message.Addresses addresses && from.puncher != null) {
            from.puncher.accept(addresses);
        } else if (message instanceof Message.Advert advert && relay != null) {
            relay.onAdvert(nowNs, from, advert);
        } else if (message instanceof Message.Watch watch && relay != null) {
            relay.onWatch(nowNs, from, watch);
        }
    }

    private void learn(long nowNs, Message.Revoke revoke) throws ProtocolViolation {
        Revocation revocation;
        try {
            revocation = Revocation.unverified(revoke.revocation().array());
        } catch (IllegalArgumentException newerFormat) {
            return;
        }
        if (!node.learn(nowNs, revocation)) {
            throw new ProtocolViolation("a revocation is forged");
        }
    }

    /** Memberships expire by the clock, and nothing else tells of that. */
    private void tick(Joined present) {
        Trust trust = present.trust();
        for (Neighbour neighbour : links) {
            Link link = neighbour.link;
            Membership theirs = link.network().membership();
            Membership own = neighbour.greeting.shown();
            if (theirs != null && !(trust.isCurrent(theirs) && (own == null || trust.isCurrent(own)))) {
                node.applySettings(link);
            }
            forwarder.countDropped(link.network().forwards().takeDropped());
        }
        List<Neighbour> relays = present.member().lookups().workingRelays();
        relayNames = relays.stream()
                .filter(each -> each == neighbours.hopTo(each.node()))
                .map(each -> each.link.peer().name())
                .sorted()
                .toList();
        vantages = Vantage.of(relays.stream(), node.uplinks());
    }

    private @Nullable Demand demandFor(Destination destination) {
        Joined present = joined;
        return present == null ? null : present.member().demandFor(destination);
    }

    private Membership ownMembership(Trust trust) {
        return Objects.requireNonNullElse(
                trust.own(node.publicKey()), trust.credentials().memberships().get(0));
    }

    private static Validity validityOf(Membership own, Trust trust) {
        if (trust.isRevoked(own.key())) {
            return Validity.REVOKED;
        }
        if (own.isExpired(trust.now())) {
            return Validity.EXPIRED;
        }
        return own.expiresSoon(trust.now()) ? Validity.EXPIRES_SOON : Validity.VALID;
    }
}
