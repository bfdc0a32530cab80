package dev.flowgate.transport.support.udp;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Polls this host's addresses, once for all wildcard ports and endpoints. Its thread runs only while one exists. */
final class LocalAddresses {
    static final int MAX_ADDRESSES = 64;
    static final LocalAddresses OF_HOST = new LocalAddresses(LocalAddresses::ofInterfaces, Duration.ofSeconds(1));

    private static final Logger LOG = LoggerFactory.getLogger(LocalAddresses.class);

    interface Source {
        List<InetAddress> list() throws IOException;
    }

    private final Source source;
    private final Duration period;
    private final Set<Consumer<Set<InetAddress>>> subscribers = new LinkedHashSet<>();
    private Set<InetAddress> current = Set.of();
    private @Nullable ScheduledExecutorService scanner;
    private boolean warnedOfExcess;

    LocalAddresses(Source source, Duration period) {
        this.source = source;
        this.period = period;
    }

    /** Gives the subscriber the addresses now, and after each scan. This may block. */
    synchronized void subscribe(Consumer<Set<InetAddress>> subscriber) {
        if (scanner == null) {
            refresh();
            scanner = Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("flowgate-addresses", true));
            long periodMs = period.toMillis();
            var unused = scanner.scheduleWithFixedDelay(this::scan, periodMs, periodMs, TimeUnit.MILLISECONDS);
        }
        subscribers.add(subscriber);
        subscriber.accept(current);
    }

    synchronized void unsubscribe(Consumer<Set<InetAddress>> subscriber) {
        subscribers.remove(subscriber);
        if (subscribers.isEmpty() && scanner != null) {
            scanner.shutdown();
            scanner = null;
        }
    }

    /** Notifies subscribers even if nothing has changed, so that they can retry a bind that failed. */
    void scan() {
        try {
            Set<InetAddress> addresses = refresh();
            subscribers().forEach(subscriber -> subscriber.accept(addresses));
        } catch (RuntimeException | OutOfMemoryError e) { // Either would cancel all later scans.
            LOG.debug("Wildcard ports could not follow the host's addresses", e);
        }
    }

    /**
     * Whether this is a unicast address of this host: a socket can bind it and connect to itself. A broadcast address
     * fails that test.
     */
    static boolean isUnicastOfHost(InetAddress address) {
        try (var probe = DatagramChannels.openPlain(address)) {
            probe.bind(new InetSocketAddress(address, 0)).connect(probe.getLocalAddress());
            return true;
        } catch (IOException e) {
            return false;
        }
    }

    /** Whether the host has lost the address, so that binding it fails. A lack of file descriptors does not count. */
    static boolean isRemoved(InetAddress address) {
        return bindFailure(address) instanceof BindException;
    }

    /** Holds no lock while it lists, since an event loop may be waiting to unsubscribe. */
    private Set<InetAddress> refresh() {
        Set<InetAddress> before = current();
        Set<InetAddress> usable = new LinkedHashSet<>();
        try {
            for (InetAddress address : source.list()) {
                if (usable.size() == MAX_ADDRESSES) {
                    warnOfExcess();
                    break;
                }
                // A tentative IPv6 address is listed, but cannot be bound yet. Test it once here, not once per port.
                if (before.contains(address) || bindFailure(address) == null) {
                    usable.add(address);
                }
            }
        } catch (IOException e) {
            LOG.debug("The interfaces cannot be listed", e);
            return before;
        }
        synchronized (this) {
            current = usable;
        }
        return usable;
    }

    private synchronized Set<InetAddress> current() {
        return current;
    }

    private synchronized List<Consumer<Set<InetAddress>>> subscribers() {
        return List.copyOf(subscribers);
    }

    private synchronized void warnOfExcess() {
        if (!warnedOfExcess) {
            warnedOfExcess = true;
            LOG.warn(
                    "This host has over {} addresses. A wildcard UDP port may answer the further ones from another",
                    MAX_ADDRESSES);
        }
    }

    private static @Nullable IOException bindFailure(InetAddress address) {
        try (var probe = DatagramChannels.openPlain(address)) {
            probe.bind(new InetSocketAddress(address, 0));
            return null;
        } catch (IOException e) {
            return e;
        }
    }

    private static List<InetAddress> ofInterfaces() throws IOException {
        List<InetAddress> addresses = new ArrayList<>();
        for (NetworkInterface device : NetworkInterface.networkInterfaces().toList()) {
            List<InetAddress> linkLocal = new ArrayList<>();
            for (InetAddress address : Collections.list(device.getInetAddresses())) {
                if (address instanceof Inet6Address && address.isLinkLocalAddress()) {
                    linkLocal.add(address);
                } else {
                    addresses.add(InetAddress.getByAddress(address.getAddress())); // without the scope
                }
            }
            // With a single link-local address, the kernel already replies from the right one.
            if (linkLocal.size() > 1) {
                addresses.addAll(linkLocal);
            }
        }
        return addresses;
    }
}
