package dev.flowgate.transport.support.dns;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Resolves host names to IPv4 and IPv6 addresses, and notifies callers when the addresses change.
 *
 * <p>A name is looked up in the hosts file, then in DNS, and then through the system's resolver. It is looked up again
 * when its TTL runs out, and when the hosts file or resolv.conf changes. One thread serves all names, and runs only
 * while some name is watched. Any thread may call, and no call waits for a lookup.
 */
public final class NameResolver {
    private static final NameResolver SYSTEM = forThisSystem();

    /** A subscription to the addresses of one name. */
    public interface Watch extends AutoCloseable {
        /** Ends the subscription. A listener call that is under way on another thread may still arrive. */
        @Override
        void close();
    }

    /** A lookup that may block, as {@link InetAddress#getAllByName} does. */
    interface BlockingLookup {
        InetAddress[] resolve(String name) throws UnknownHostException;
    }

    /** Where answers come from. A source that is null is skipped. */
    record Sources(
            @Nullable Path hosts,
            @Nullable Path resolvConf,
            @Nullable BlockingLookup system) {}

    private final Sources sources;
    private final Set<Subscription> subscriptions = new HashSet<>();
    private @Nullable ResolverLoop loop;
    private boolean startScheduled;

    NameResolver(Sources sources) {
        this.sources = sources;
    }

    /** The resolver that the whole process shares. Outside Linux it asks only the system's resolver. */
    public static NameResolver system() {
        return SYSTEM;
    }

    /**
     * A resolver that follows these two files, and never asks the system's resolver. A name server on another port than
     * 53 is written as on BSD: {@code nameserver 127.0.0.1.5353}.
     */
    public static NameResolver fromFiles(Path hosts, Path resolvConf) {
        return new NameResolver(new Sources(hosts, resolvConf, null));
    }

    /**
     * Reports the host's addresses until the watch is closed.
     *
     * @param host a name, or an IP address. An address is reported once, before this returns, and starts no thread.
     * @param listener receives the first result, each change and each failed lookup, in order. It runs on the resolver's
     *     thread, and must not block.
     */
    public Watch watch(String host, Consumer<Resolution> listener) {
        InetAddress literal = parseLiteral(host);
        if (literal != null) {
            listener.accept(new Resolution(List.of(literal), null, false));
            return () -> {};
        }
        Subscription subscription = new Subscription(host, listener);
        add(subscription);
        return () -> remove(subscription);
    }

    static boolean isLiteral(String host) {
        return NetUtil.isValidIpV4Address(host) || NetUtil.isValidIpV6Address(host);
    }

    /** Null for a name, and for an IPv6 address whose zone names an interface that is not there yet. */
    static @Nullable InetAddress parseLiteral(String host) {
        if (!isLiteral(host)) {
            return null;
        }
        try {
            // Only the JDK can resolve a zone to its interface. It makes no DNS lookup for text that has a colon.
            return host.contains(":")
                    ? InetAddress.getByName(host)
                    : InetAddress.getByAddress(NetUtil.createByteArrayFromIpAddressString(host));
        } catch (UnknownHostException noInterface) {
            return null;
        }
    }

    private synchronized void add(Subscription subscription) {
        subscriptions.add(subscription);
        if (loop != null) {
            loop.add(subscription);
        } else if (!startScheduled) {
            start();
        }
    }

    private synchronized void remove(Subscription subscription) {
        subscription.cancel();
        if (subscriptions.remove(subscription) && loop != null) {
            loop.remove(subscription);
            if (subscriptions.isEmpty()) {
                loop.stop();
                loop = null;
            }
        }
    }

    /**
     * Starts the resolver's loop. If no file descriptor is free, names stay unresolved and this is retried each second.
     */
    private synchronized void start() {
        startScheduled = false;
        if (subscriptions.isEmpty()) {
            return;
        }
        try {
            loop = new ResolverLoop(sources);
        } catch (IllegalStateException noSelector) {
            startScheduled = true;
            CompletableFuture.delayedExecutor(1, SECONDS, Runnable::run).execute(this::start);
            return;
        }
        subscriptions.forEach(loop::add);
    }

    /**
     * On macOS and Windows no file describes the resolver fully: a VPN, for example, adds name servers for its domains.
     */
    private static NameResolver forThisSystem() {
        boolean linux =
                System.getProperty("os.name", "").toLowerCase(Locale.ROOT).contains("linux");
        return new NameResolver(new Sources(
                linux ? Path.of(System.getProperty("jdk.net.hosts.file", "/etc/hosts")) : null,
                linux ? Path.of("/etc/resolv.conf") : null,
                InetAddress::getAllByName));
    }
}
