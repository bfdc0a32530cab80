package dev.flowgate.transport.internal.node;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress.Kind;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Traffic;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Finds new paths for a link that this side dialled. While the link is silent it tries one more each second, each from a
 * new source port: UDP at once, and TCP too from the second try on. Then it backs off, as far as the {@link Urgency}
 * allows. While the link is on TCP it keeps trying UDP, ever less often unless the link is busy.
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

    private final Link link;
    private final TransportFactory factory;
    private final Supplier<List<InetSocketAddress>> addresses;
    private final Supplier<Urgency> urgency;

    private DatagramTransport current;
    private long migratedNs = Time.LONG_AGO;

    /** The time of the last try. Without a search, a migration or the end of a search counts as one. */
    private long lastTryNs;

    private long bytesAtLastTry;
    private boolean searching;
    private int tries;
    private int earlyUdpFailures;

    /** Where the next try goes, without back-off. */
    private @Nullable InetSocketAddress promising;

    /** @param addresses where the link's instance is known to be. The first is the one that was dialled. */
    PathSearch(
            long nowNs,
            Link link,
            TransportFactory factory,
            Supplier<List<InetSocketAddress>> addresses,
            Supplier<Urgency> urgency) {
        this.link = link;
        this.factory = factory;
        this.addresses = addresses;
        this.urgency = urgency;
        current = link.transport();
        lastTryNs = nowNs;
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
        if (!link.transport().equals(current)) {
            current = link.transport();
            migratedNs = nowNs;
            lastTryNs = nowNs;
        }
        PathChoice choice = link.peer().paths();
        boolean needsPath = link.health() != LinkHealth.WORKING
                || !current.isOpen()
                || !current.address().kind().isAllowedBy(choice);
        if (needsPath && !searching) {
            startSearch(nowNs);
        } else if (!needsPath && searching) {
            endSearch(nowNs);
        }
        if (searching) {
            return pollSearch(nowNs, choice);
        }
        return isOnTcp() && choice == PathChoice.AUTO ? pollUdpRetry(nowNs) : Time.NEVER;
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
        link.stopTryingPaths();
    }

    private long pollSearch(long nowNs, PathChoice choice) {
        Urgency now = urgency.get();
        if (nowNs >= lastTryNs + searchIntervalNs(now)) {
            InetSocketAddress remote = nextAddress(now);
            int challenges = slowTries() > 0 ? 1 : QUICK_TRY_CHALLENGES;
            boolean prefersTcp = choice == PathChoice.TCP
                    || (choice == PathChoice.AUTO && earlyUdpFailures >= EARLY_FAILURES_TO_PREFER_TCP);
            closeStaleCandidates(nowNs);
            if (Kind.UDP.isAllowedBy(choice) && !(prefersTcp && tries < 2)) {
                link.tryPath(nowNs, factory.connect(Kind.UDP, remote), challenges);
            }
            if (Kind.TCP.isAllowedBy(choice) && (prefersTcp || isOnTcp() || tries > 0)) {
                link.tryPath(nowNs, factory.connect(Kind.TCP, remote), challenges);
            }
            onTried(nowNs);
        }
        return lastTryNs + searchIntervalNs(now);
    }

    /** A search that has backed off keeps to the address that was dialled. The others have connectors that dial them. */
    private InetSocketAddress nextAddress(Urgency now) {
        if (promising != null) {
            return promising;
        }
        List<InetSocketAddress> known = addresses.get();
        return known.get(slowTries() > 0 && now != Urgency.FLOWS_WAITING ? 0 : tries % known.size());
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

    private long pollUdpRetry(long nowNs) {
        long minNs = MIN_UDP_RETRY_NS << earlyUdpFailures;
        long idleNs = Math.min(MAX_UDP_RETRY_NS, minNs << Math.min(tries, MAX_BACKOFF_SHIFT));
        boolean busy = linkBytes() - bytesAtLastTry >= UDP_RETRY_BYTES;
        if (nowNs >= lastTryNs + (busy ? minNs : idleNs)) {
            List<InetSocketAddress> known = addresses.get();
            closeStaleCandidates(nowNs);
            link.tryPath(nowNs, factory.connect(Kind.UDP, known.get(tries % known.size())), 1);
            onTried(nowNs);
            return nowNs + minNs;
        }
        return nowNs < lastTryNs + minNs ? lastTryNs + minNs : Math.min(lastTryNs + idleNs, nowNs + MIN_UDP_RETRY_NS);
    }

    private void closeStaleCandidates(long nowNs) {
        if (nowNs - lastTryNs >= CANDIDATE_TIMEOUT_NS) {
            link.stopTryingPaths();
        }
    }

    private void onTried(long nowNs) {
        tries++;
        lastTryNs = nowNs;
        bytesAtLastTry = linkBytes();
        promising = null;
    }

    private long linkBytes() {
        Traffic traffic = link.status().traffic();
        return traffic.bytesSent() + traffic.bytesReceived();
    }

    private boolean isOnTcp() {
        return current.address().kind() == Kind.TCP;
    }
}
