package dev.flowgate.transport.support.dns;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.flowgate.transport.support.dns.DnsReply.Kind;
import io.netty.channel.EventLoop;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One watched name: its latest addresses and its listeners. Decides which source to query, and when. For the resolver's
 * thread.
 */
final class WatchedName implements DnsLookup.Listener {
    private static final int MAX_ADDRESSES_PER_FAMILY = 64;
    private static final int MIN_TTL_SECONDS = 2;
    private static final int MAX_TTL_SECONDS = 300;
    private static final int MAX_RETRY_SECONDS = 5;

    /** Some servers never answer an AAAA query, so asking again is not urgent. */
    private static final int AAAA_RETRY_SECONDS = 30;

    /** The system's resolver gives no TTL. The JDK caches its answers, so few of these lookups leave the process. */
    private static final int SYSTEM_TTL_SECONDS = 2;

    private static final int SYSTEM_WAIT_SECONDS = 2;

    /** Servers rotate their records. A fixed order keeps that from looking like a change. */
    private static final Comparator<InetAddress> ORDER =
            Comparator.comparing(InetAddress::getAddress, Arrays::compareUnsigned);

    private enum Source {
        HOSTS,
        DNS,
        SYSTEM
    }

    private final String name;
    private final EventLoop loop;
    private final WatchedFile<HostsFile> hosts;
    private final WatchedFile<ResolvConf> resolvConf;
    private final SystemLookups system;
    private final Timer timer;
    private final Set<Subscription> subscriptions = new LinkedHashSet<>();
    private List<InetAddress> addresses = List.of();
    private @Nullable Source source;
    private @Nullable Resolution reported;
    private @Nullable DnsLookup dnsLookup;

    /** Why DNS gave no address in the latest lookup; null if it gave some, or was not needed. */
    private @Nullable Kind dnsFailure;

    private boolean askingSystem;
    private int retrySeconds = 1;

    WatchedName(
            String name,
            EventLoop loop,
            WatchedFile<HostsFile> hosts,
            WatchedFile<ResolvConf> resolvConf,
            SystemLookups system) {
        this.name = name;
        this.loop = loop;
        this.hosts = hosts;
        this.resolvConf = resolvConf;
        this.system = system;
        this.timer = new Timer(loop);
    }

    void add(Subscription subscription) {
        subscriptions.add(subscription);
        if (subscriptions.size() == 1) {
            lookUp();
        } else if (reported != null) {
            subscription.report(reported);
        }
    }

    /** Returns whether a listener is left. */
    boolean remove(Subscription subscription) {
        subscriptions.remove(subscription);
        if (subscriptions.isEmpty()) {
            stopLookup();
        }
        return !subscriptions.isEmpty();
    }

    void onHostsChanged() {
        HostsFile file = hosts.content();
        if (source == Source.HOSTS || (file != null && !file.addressesOf(name).isEmpty())) {
            lookUp();
        }
    }

    /** Starts a lookup, in place of any that is under way. */
    void lookUp() {
        stopLookup();
        HostsFile file = hosts.content();
        ResolvConf conf = resolvConf.content();
        List<InetAddress> listed = file == null ? List.of() : file.addressesOf(name);
        if (!listed.isEmpty()) {
            succeed(Source.HOSTS, listed);
            return;
        }
        if (source == Source.HOSTS) {
            clearAddresses();
        }
        if (file == null || conf == null) {
            fail(Kind.LOCAL_SHORTAGE);
        } else if (conf.servers().isEmpty() || NameResolver.isLiteral(name)) {
            onNotFound(Kind.NO_DATA);
        } else {
            dnsLookup = new DnsLookup(name, conf, loop, this);
            dnsLookup.start();
        }
    }

    @Override
    public void onFound(DnsReply ipv4, DnsReply ipv6) {
        long ttlSeconds = Math.min(MAX_TTL_SECONDS, Math.min(ipv4.ttlSeconds(), ipv6.ttlSeconds()));
        if (!isCertain(ipv4)) {
            ttlSeconds = Math.min(ttlSeconds, MAX_RETRY_SECONDS);
        } else if (!isCertain(ipv6)) {
            ttlSeconds = Math.min(ttlSeconds, AAAA_RETRY_SECONDS);
        }
        lookUpIn(Math.max(MIN_TTL_SECONDS, ttlSeconds));
        succeed(
                Source.DNS,
                Stream.concat(addressesAfter(ipv4, true), addressesAfter(ipv6, false))
                        .toList());
    }

    /** @param why is {@code NO_DATA} if DNS was not asked */
    @Override
    public void onNotFound(Kind why) {
        boolean outage = why == Kind.NO_REPLY || why == Kind.ERROR;
        if (why == Kind.LOCAL_SHORTAGE || (outage && source == Source.DNS)) {
            fail(why);
            return;
        }
        dnsFailure = why;
        if (!askingSystem) {
            boolean expectSlow = why == Kind.NO_REPLY && source != Source.SYSTEM && !isMulticastName();
            askingSystem = system.start(name, expectSlow, this::onSystemAnswer);
        }
        if (askingSystem) {
            timer.set(SECONDS.toMillis(SYSTEM_WAIT_SECONDS), () -> {
                if (source == Source.SYSTEM) {
                    lookUpIn(SYSTEM_TTL_SECONDS);
                } else {
                    onAllSourcesFailed(why);
                }
            });
        } else {
            onAllSourcesFailed(why);
        }
    }

    private void onSystemAnswer(List<InetAddress> answer) {
        askingSystem = false;
        Kind why = dnsFailure;
        if (why == null || subscriptions.isEmpty()) {
            return;
        }
        if (answer.isEmpty()) {
            onAllSourcesFailed(why);
        } else {
            // Each lookup tries DNS first, so this interval also limits the queries for a name that DNS does not have.
            lookUpIn(why == Kind.NO_DATA ? SYSTEM_TTL_SECONDS : MAX_RETRY_SECONDS);
            succeed(Source.SYSTEM, answer);
        }
    }

    /** The system's resolver cannot tell a removed name from an outage, so only NXDOMAIN clears the last addresses. */
    private void onAllSourcesFailed(Kind why) {
        if (why == Kind.NO_SUCH_NAME && !(source == Source.SYSTEM && isMulticastName())) {
            clearAddresses();
        }
        fail(why);
    }

    /** A family whose reply was lost keeps its last addresses. */
    private Stream<InetAddress> addressesAfter(DnsReply reply, boolean ipv4) {
        return isCertain(reply) || source != Source.DNS ? reply.addresses().stream() : family(addresses, ipv4);
    }

    private void succeed(Source from, List<InetAddress> answer) {
        source = from;
        addresses = Stream.concat(family(answer, true), family(answer, false)).toList();
        dnsFailure = null;
        retrySeconds = 1;
        Resolution resolution = new Resolution(addresses, null, false);
        if (!resolution.equals(reported)) {
            report(resolution);
        }
    }

    private void fail(Kind why) {
        lookUpIn(retrySeconds);
        retrySeconds = Math.min(2 * retrySeconds, MAX_RETRY_SECONDS);
        String failure = switch (why) {
            case NO_SUCH_NAME -> "no such name";
            case NO_REPLY -> "no name server answers";
            case ERROR -> "a name server failed";
            case LOCAL_SHORTAGE -> "this host has no descriptor, port or buffer for a lookup";
            default -> "the system's resolver has no answer";
        };
        report(new Resolution(addresses, failure, why == Kind.LOCAL_SHORTAGE));
    }

    private void report(Resolution resolution) {
        reported = resolution;
        subscriptions.forEach(subscription -> subscription.report(resolution));
    }

    private void clearAddresses() {
        source = null;
        addresses = List.of();
    }

    private void lookUpIn(long seconds) {
        timer.set(SECONDS.toMillis(seconds), this::lookUp);
    }

    private void stopLookup() {
        timer.cancel();
        if (dnsLookup != null) {
            dnsLookup.cancel();
            dnsLookup = null;
        }
    }

    private boolean isMulticastName() {
        return name.endsWith(".local") || name.endsWith(".local.");
    }

    private static boolean isCertain(DnsReply reply) {
        return reply.kind() == Kind.FOUND || reply.isNegative();
    }

    private static Stream<InetAddress> family(List<InetAddress> all, boolean ipv4) {
        return all.stream()
                .filter(address -> (address instanceof Inet4Address) == ipv4)
                .distinct()
                .sorted(ORDER)
                .limit(MAX_ADDRESSES_PER_FAMILY);
    }
}
