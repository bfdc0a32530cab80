package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.LocalUplink;
import dev.flowgate.transport.internal.path.PathAddress.Kind;
import dev.flowgate.transport.internal.path.PathGroup;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Traffic;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds new paths for one {@link PathGroup} of a link that this side dialled. While the group is silent it tries one more
 * each second, each from a new source port: UDP at once, and TCP too from the second try on. Then it backs off, as far as
 * the {@link Urgency} allows. While the group is on TCP it keeps trying UDP, ever less often unless the group is busy.
 *
 * <p>If its scope has several uplinks, it tries them in turn, and goes back to an earlier one when that answers.
 */
final class PathSearch {
    private static final long TRY_INTERVAL_NS = SECOND;

    /** Behind a balancer, a try reaches the link's own instance only by chance. */
    private static final int QUICK_TRIES_PER_INSTANCE = 10;

    private static final int QUICK_TRY_CHALLENGES = 4;
    private static final int MAX_BACKOFF_SHIFT = 9;

    /** A candidate that has not answered in this time is closed at the next try, so that the kernel stops sending SYNs. */
    private static final long CANDIDATE_TIMEOUT_NS = 4 * SECOND;

    private static final long MIN_UDP_RETRY_NS = 2 * SECOND;
    private static final long MAX_UDP_RETRY_NS = 300 * SECOND;

    /** After this much traffic on TCP, UDP is tried without back-off: a challenge then adds under 1%. */
    private static final long UDP_RETRY_BYTES = 128 * 1024;

    /** Some firewalls pass the first packets of a UDP flow and drop the rest. A path that fails this early suggests one. */
    private static final long EARLY_FAILURE_NS = 5 * SECOND;

    private static final int EARLY_FAILURES_TO_PREFER_TCP = 2;
    private static final int MAX_EARLY_FAILURES = 4;

    /** How often an earlier uplink is tried while the group is on a later one. */
    private static final long EARLIER_UPLINK_RETRY_NS = 5 * SECOND;

    /** Where a search may look, and how hard. */
    interface Scope {
        /** Never empty. */
        List<InetSocketAddress> addresses();

        /** In order of preference. With none, the routing table decides. */
        List<LocalUplink> uplinks();

        Urgency urgency();
    }

    private final Link link;
    private final PathGroup group;
    private final TransportFactory factory;
    private final Scope scope;

    private DatagramTransport current;
    private long earlierUplinkTriedNs;
    private int earlierUplinkTries;
    private long migratedNs = Time.LONG_AGO;

    /** The time of the last try. Without a search, a migration or the end of a search counts as one. */
    private long lastTryNs;

    private long bytesAtLastTry;
    private boolean searching;
    private int tries;
    private int earlyUdpFailures;

    /** Where the next try goes, without back-off. */
    private @Nullable InetSocketAddress promising;

    PathSearch(long nowNs, Link link, PathGroup group, TransportFactory factory, Scope scope) {
        this.link = link;
        this.group = group;
        this.factory = factory;
        this.scope = scope;
        current = group.active().transport();
        lastTryNs = nowNs;
        earlierUplinkTriedNs = nowNs;
        searching = !group.active().isValidated(); // its first path is the first try
        tries = searching ? 1 : 0;
    }

    boolean isSearching() {
        return searching;
    }

    /** Another network may have a path, or pass UDP, so the back-off starts again. */
    void onHostAddressesChanged() {
        tries = 0;
    }

    void onInstanceAnswered(InetSocketAddress address) {
        if (searching) {
            promising = address;
        }
    }

    long poll(long nowNs) {
        if (!group.active().transport().equals(current)) {
            current = group.active().transport();
            migratedNs = nowNs;
            lastTryNs = nowNs;
        }
        PathChoice choice = link.peer().paths();
        List<LocalUplink> uplinks = scope.uplinks();
        int uplinkIndex = indexOfCurrent(uplinks);
        boolean needsPath = nowNs >= group.active().silentAtNs()
                || !group.active().isValidated()
                || (uplinks.isEmpty() ? current.uplink() != null : uplinkIndex < 0)
                || !current.isOpen()
                || !current.address().kind().isAllowedBy(choice);
        if (needsPath && !searching) {
            startSearch(nowNs);
        } else if (!needsPath && searching) {
            endSearch(nowNs);
        }
        if (searching) {
            return pollSearch(nowNs, choice, uplinks);
        }
        long udpRetryNs = isOnTcp() && choice == PathChoice.AUTO
                ? pollUdpRetry(nowNs, uplinks.isEmpty() ? null : uplinks.get(uplinkIndex))
                : Time.NEVER;
        return uplinkIndex > 0
                ? Math.min(udpRetryNs, pollEarlierUplinks(nowNs, choice, uplinks.subList(0, uplinkIndex)))
                : udpRetryNs;
    }

    private int indexOfCurrent(List<LocalUplink> uplinks) {
        return IntStream.range(0, uplinks.size())
                .filter(i -> uplinks.get(i).isSameAs(current.uplink()))
                .findFirst()
                .orElse(-1);
    }

    private void startSearch(long nowNs) {
        searching = true;
        tries = 0;
        if (!isOnTcp()) {
            boolean early = nowNs - migratedNs < EARLY_FAILURE_NS;
            earlyUdpFailures = early ? Math.min(MAX_EARLY_FAILURES, earlyUdpFailures + 1) : 0;
        }
        lastTryNs = migratedNs;
    }

    private void endSearch(long nowNs) {
        // The kernel repeats a SYN, so TCP may beat a single UDP challenge to a network that is back. Then UDP is tried
        // at once.
        lastTryNs = slowTries() > 0 && earlyUdpFailures == 0 ? Time.LONG_AGO : nowNs;
        searching = false;
        tries = 0;
        promising = null;
        group.closeCandidates();
    }

    private long pollSearch(long nowNs, PathChoice choice, List<LocalUplink> uplinks) {
        Urgency now = scope.urgency();
        if (nowNs >= lastTryNs + searchIntervalNs(now)) {
            int round = tries / Math.max(1, uplinks.size());
            LocalUplink uplink =
                    uplinks.isEmpty() ? null : uplinks.get((indexOfCurrent(uplinks) + 1 + tries) % uplinks.size());
            InetSocketAddress remote = nextAddress(now, round);
            int challenges = slowTries() > 0 ? 1 : QUICK_TRY_CHALLENGES;
            boolean prefersTcp = choice == PathChoice.TCP
                    || (choice == PathChoice.AUTO && earlyUdpFailures >= EARLY_FAILURES_TO_PREFER_TCP);
            closeStaleCandidates(nowNs);
            if (Kind.UDP.isAllowedBy(choice) && !(prefersTcp && round < 2)) {
                link.tryPath(nowNs, group, factory.connect(Kind.UDP, remote, uplink), challenges);
            }
            if (Kind.TCP.isAllowedBy(choice) && (prefersTcp || isOnTcp() || round > 0)) {
                link.tryPath(nowNs, group, factory.connect(Kind.TCP, remote, uplink), challenges);
            }
            onTried(nowNs);
        }
        return lastTryNs + searchIntervalNs(now);
    }

    /** While the link is down, a search that has backed off keeps to one address. The others have connectors that dial them. */
    private InetSocketAddress nextAddress(Urgency now, int round) {
        if (promising != null) {
            return promising;
        }
        List<InetSocketAddress> known = scope.addresses();
        boolean keepsToFirst = slowTries() > 0 && now != Urgency.FLOWS_WAITING && link.health() != LinkHealth.WORKING;
        return known.get(keepsToFirst ? 0 : round % known.size());
    }

    private long searchIntervalNs(Urgency now) {
        if (slowTries() <= 0 || promising != null) {
            return TRY_INTERVAL_NS;
        }
        return Math.min(now.maxIntervalNs(link.peer()), TRY_INTERVAL_NS << Math.min(slowTries(), MAX_BACKOFF_SHIFT));
    }

    private int slowTries() {
        return tries - QUICK_TRIES_PER_INSTANCE * link.peer().instances();
    }

    /** Tries the uplinks in turn, and on each UDP and TCP in turn. The group moves to the first that answers. */
    private long pollEarlierUplinks(long nowNs, PathChoice choice, List<LocalUplink> earlier) {
        if (nowNs >= earlierUplinkTriedNs + EARLIER_UPLINK_RETRY_NS) {
            boolean tcp = choice == PathChoice.TCP
                    || (choice == PathChoice.AUTO && earlierUplinkTries / earlier.size() % 2 == 1);
            LocalUplink uplink = earlier.get(earlierUplinkTries % earlier.size());
            closeStaleCandidates(nowNs);
            link.tryPath(
                    nowNs,
                    group,
                    factory.connect(tcp ? Kind.TCP : Kind.UDP, scope.addresses().get(0), uplink),
                    1);
            earlierUplinkTriedNs = nowNs;
            earlierUplinkTries = (earlierUplinkTries + 1) % (2 * earlier.size());
        }
        return earlierUplinkTriedNs + EARLIER_UPLINK_RETRY_NS;
    }

    private long pollUdpRetry(long nowNs, @Nullable LocalUplink uplink) {
        long minNs = MIN_UDP_RETRY_NS << earlyUdpFailures;
        long idleNs = Math.min(MAX_UDP_RETRY_NS, minNs << Math.min(tries, MAX_BACKOFF_SHIFT));
        boolean busy = groupBytes() - bytesAtLastTry >= UDP_RETRY_BYTES;
        if (nowNs >= lastTryNs + (busy ? minNs : idleNs)) {
            List<InetSocketAddress> known = scope.addresses();
            closeStaleCandidates(nowNs);
            link.tryPath(nowNs, group, factory.connect(Kind.UDP, known.get(tries % known.size()), uplink), 1);
            onTried(nowNs);
            return nowNs + minNs;
        }
        return nowNs < lastTryNs + minNs ? lastTryNs + minNs : Math.min(lastTryNs + idleNs, nowNs + MIN_UDP_RETRY_NS);
    }

    private void closeStaleCandidates(long nowNs) {
        if (nowNs - lastTryNs >= CANDIDATE_TIMEOUT_NS) {
            group.closeCandidates();
        }
    }

    private void onTried(long nowNs) {
        tries++;
        lastTryNs = nowNs;
        bytesAtLastTry = groupBytes();
        promising = null;
    }

    private long groupBytes() {
        Traffic traffic = group.traffic();
        return traffic.bytesSent() + traffic.bytesReceived();
    }

    private boolean isOnTcp() {
        return current.address().kind() == Kind.TCP;
    }
}
