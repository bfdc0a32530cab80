package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.peer.Traffic;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The paths that share one id and its packet numbers: the active one, and a few candidates that are being validated to
 * replace it. A link has a group for each pair of uplinks, and for each route through relays. The group carries out the moves that the {@link MigrationPolicy}
 * chooses. Only authenticated packets get here.
 *
 * <p>A new path starts with a fresh rate, round trip and datagram size, unless only a port has changed (RFC 9000 §9.4).
 * The listener sees whether that is so. The dialler does not, because a NAT may have changed its public IP address too.
 * So the dialler sends little for one round trip, and starts afresh if that round trip is unlike those before.
 */
public final class PathGroup {
    private static final int MAX_CANDIDATES = 6;
    private static final int HEAP_BYTES_PER_CANDIDATE = 4096;
    private static final long MIN_CHALLENGE_RETRY_NS = 100 * MILLISECOND;
    private static final long MAX_CHALLENGE_RETRY_NS = 500 * MILLISECOND;

    /** Limits how many route lookups the peer's challenges can cause. */
    private static final long MIN_ROUTE_LOOKUP_INTERVAL_NS = 100 * MILLISECOND;

    private final PathContext context;
    private final PacketNumberSpace numbers;
    private final PathHealth health;

    /** The traffic of earlier groups with this id. */
    private final Traffic trafficBefore;

    private final MigrationPolicy migration;

    /** Oldest first. */
    private final List<Path> candidates = new ArrayList<>(0);

    private CongestionControl congestion;

    private long routeLookupNs = Time.LONG_AGO;
    private @Nullable String requiredPeerUplink;
    private boolean pingPending;
    private boolean alternate;

    /** @param validated whether the handshake has proved the remote address of the first path */
    PathGroup(
            long nowNs,
            PathContext context,
            PacketNumberSpace numbers,
            CongestionControl congestion,
            DatagramTransport first,
            boolean validated) {
        this.context = context;
        this.numbers = numbers;
        trafficBefore = numbers.traffic();
        this.congestion = congestion;
        migration = new MigrationPolicy(context.dialled(), newPath(nowNs, first, validated));
        health = new PathHealth(nowNs, this::active);
    }

    public int id() {
        return numbers.pathId();
    }

    public Path active() {
        return migration.active();
    }

    public PathHealth health() {
        return health;
    }

    public Traffic traffic() {
        Traffic all = numbers.traffic();
        return new Traffic(
                all.bytesSent() - trafficBefore.bytesSent(),
                all.bytesReceived() - trafficBefore.bytesReceived(),
                all.packetsSent() - trafficBefore.packetsSent(),
                all.packetsLost() - trafficBefore.packetsLost());
    }

    /** How many of the active path's two ends are on a backup uplink. */
    public int backupEnds() {
        return (active().label().backup() ? 1 : 0) + (active().peersLabel().backup() ? 1 : 0);
    }

    public boolean isRelayed() {
        return active().address().isRelayed();
    }

    /** Whether {@link RouteChoice} prefers another path between the same uplinks. */
    public boolean isAlternate() {
        return alternate;
    }

    /** Returns whether that is a change. */
    boolean setAlternate(boolean isAlternate) {
        boolean changed = alternate != isAlternate;
        alternate = isAlternate;
        return changed;
    }

    boolean hasSameUplinks(PathGroup other) {
        return active().label().equals(other.active().label())
                && active().peersLabel().equals(other.active().peersLabel());
    }

    /** Validates only paths that reach this uplink of the peer. Null allows any. */
    public void requirePeerUplink(@Nullable String name) {
        requiredPeerUplink = name;
    }

    /** The name of the peer's uplink that the group is on, or is being opened to. Empty for none. */
    public String peerUplink() {
        return active().isValidated() || requiredPeerUplink == null
                ? active().peersLabel().name()
                : requiredPeerUplink;
    }

    /** Makes the next packet ack-eliciting. */
    public void ping() {
        pingPending = true;
    }

    public boolean isPingPending() {
        return pingPending;
    }

    public void onPingSent() {
        pingPending = false;
    }

    /** Looks up again which uplinks its paths are on. */
    void refreshUplinks() {
        candidates.forEach(Path::refreshUplink);
        active().refreshUplink();
    }

    public boolean contains(DatagramTransport transport) {
        return find(transport) != null;
    }

    /** The heap that packets in flight and candidates take. */
    public long stateBytes() {
        return active().recovery().stateBytes() + (long) candidates.size() * HEAP_BYTES_PER_CANDIDATE;
    }

    public void setCongestion(CongestionControl newCongestion) {
        if (!newCongestion.equals(congestion)) {
            congestion = newCongestion;
            candidates.forEach(path -> path.setCongestion(newCongestion));
            active().setCongestion(newCongestion);
        }
    }

    /** Starts to validate a path, and takes charge of closing its transport. The oldest candidate makes room. */
    public Path addCandidate(long nowNs, DatagramTransport transport) {
        if (candidates.size() == MAX_CANDIDATES) {
            candidates
                    .remove(migration.prefers(candidates.get(0)) ? 1 : 0)
                    .transport()
                    .close();
        }
        Path path = newPath(nowNs, transport, false);
        candidates.add(path);
        return path;
    }

    /** As {@link #addCandidate(long, DatagramTransport)}, but gives up after that many unanswered challenges. */
    public void addCandidate(long nowNs, DatagramTransport transport, int challenges) {
        addCandidate(nowNs, transport).validator().limitChallenges(challenges);
    }

    public void closeCandidates() {
        candidates.forEach(path -> path.transport().close());
        candidates.clear();
        migration.setActive(active());
    }

    /** Closes every path's transport, except for the given one. */
    public void close(@Nullable DatagramTransport kept) {
        candidates.add(active());
        candidates.removeIf(path -> path.transport().equals(kept));
        closeCandidates();
    }

    /** Returns the path on which a packet has arrived. A new address becomes a candidate. */
    public Path onPacket(long nowNs, DatagramTransport transport, int bytes) {
        Path path = find(transport);
        if (path == null) {
            path = addCandidate(nowNs, transport);
        }
        path.onPacket(bytes);
        return path;
    }

    /** A packet with other frames than challenges and responses shows that the peer sends on that path. */
    public void onNonProbingPacket(long nowNs, Path path, long number) {
        migration.onNonProbingPacket(path, number);
        if (health.onPeerSends(nowNs)) {
            active().recovery().requestProbes();
        }
    }

    /** Takes a frame of the packet with that number. */
    public void onFrame(long nowNs, Path path, long number, Frame.OfPath frame) {
        if (frame instanceof Frame.UplinkLabel label) {
            path.validator().onLabel(label, number);
        } else if (frame instanceof Frame.Challenge challenge) {
            if (path.validator().onChallenge(challenge)
                    && context.dialled()
                    && path == active()
                    && health.hasAnswered()) {
                onOwnAddressChanged(nowNs);
            }
        } else if (mayBeValidated(path) && path.validator().onResponse((Frame.Response) frame)) {
            migration.onValidated(path);
            pingPending |= context.dialled() && !health.hasAnswered();
        }
    }

    /** Returns whether a packet in flight was acknowledged. Only the active path has any. */
    public boolean onAck(long nowNs, Frame.Ack ack) throws ProtocolViolation {
        boolean progress = active().onAck(nowNs, ack);
        if (progress) {
            health.onAnswer();
        }
        if (active().recovery().hasNetworkChanged()) {
            restartActive(nowNs);
        }
        return progress;
    }

    /** Moves to another path if the policy has chosen one, and returns whether it did. */
    public boolean migrate() {
        Path target = migration.migrationTarget();
        if (target == null) {
            return false;
        }
        Path old = active();
        DatagramTransport oldTransport = old.transport();
        candidates.remove(target);
        if (target.address().equalsExceptPorts(old.address())) {
            old.rebindTo(target);
            keepActive();
        } else {
            activate(target);
        }
        if (context.dialled()) {
            closeCandidates();
        }
        oldTransport.close();
        return true;
    }

    /** Passes each due challenge or response to the sender, and returns when the next is due. */
    public long sendValidationProbes(long nowNs, BiConsumer<Path, PathValidator.Probe> sender) {
        long probeTimeoutNs = active().recovery().probeTimeoutNs();
        long retryNs = Math.max(MIN_CHALLENGE_RETRY_NS, Math.min(MAX_CHALLENGE_RETRY_NS, probeTimeoutNs));
        long deadlineNs = Time.NEVER;
        for (int i = 0; i <= candidates.size(); i++) {
            Path path = i == 0 ? active() : candidates.get(i - 1);
            if (path.transport().isOpen()) {
                if (nowNs >= path.validator().deadlineNs()) {
                    sender.accept(path, path.validator().takeProbe(nowNs, retryNs));
                }
                deadlineNs = Math.min(deadlineNs, path.validator().deadlineNs());
            }
        }
        return deadlineNs;
    }

    private boolean mayBeValidated(Path path) {
        return path.isValidated()
                || requiredPeerUplink == null
                || requiredPeerUplink.equals(path.peersLabel().name());
    }

    /**
     * The listener challenges the active path when it sees a new source address. So this host's route has changed, as
     * from Wi-Fi to LTE, or a NAT has changed its mapping.
     */
    private void onOwnAddressChanged(long nowNs) {
        PathAddress before = active().address();
        if (nowNs - routeLookupNs >= MIN_ROUTE_LOOKUP_INTERVAL_NS) {
            routeLookupNs = nowNs;
            active().transport().refreshLocalAddress();
        }
        if (active().address().equalsExceptPorts(before)) {
            keepActive();
        } else {
            restartActive(nowNs);
        }
    }

    /** Only a port has changed, as far as this side can see, so the path keeps its estimates. */
    private void keepActive() {
        activate(active());
        if (context.dialled()) {
            active().recovery().suspectNetworkChange();
        }
    }

    /** Replaces the active path with a fresh one on the same transport. */
    private void restartActive(long nowNs) {
        activate(new Path(nowNs, context, numbers, active().transport(), active().validator(), congestion));
    }

    /** What was in flight is sent again on the path, beginning with probes that ask for an acknowledgement at once. */
    private void activate(Path path) {
        active().abandonPacketsInFlight();
        path.liveness().continueFrom(active().liveness());
        migration.setActive(path);
        path.recovery().requestProbes();
    }

    private Path newPath(long nowNs, DatagramTransport transport, boolean validated) {
        transport.attach(context.memory(), context.onTransportClosed());
        PathValidator validator = new PathValidator(context.random().nextLong(), !transport.isAccepted(), validated);
        validator.padTo(transport.address().baseBytes());
        if (transport.address().kind().isReliable()) {
            validator.assumeReliableTransport();
        }
        return new Path(nowNs, context, numbers, transport, validator, congestion);
    }

    private @Nullable Path find(DatagramTransport transport) {
        if (active().transport().equals(transport)) {
            return active();
        }
        for (Path path : candidates) {
            if (path.transport().equals(transport)) {
                return path;
            }
        }
        return null;
    }
}
