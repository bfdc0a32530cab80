package dev.flowgate.transport.support.udp;

import java.net.InetAddress;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Looks at this host's IP addresses each second, on another thread, and tells a listener when it has gained or lost one. */
public final class AddressChanges {
    private final LocalAddresses addresses;
    private final Runnable listener;
    private final Runnable afterScan;
    private final Consumer<Set<InetAddress>> subscriber = this::onScan;
    private final AtomicReference<@Nullable Set<InetAddress>> known = new AtomicReference<>();

    /** @param afterScan is run after each look, for what else depends on the host's interfaces. It may block. */
    public AddressChanges(Runnable listener, Runnable afterScan) {
        this(LocalAddresses.OF_HOST, listener, afterScan);
    }

    AddressChanges(LocalAddresses addresses, Runnable listener, Runnable afterScan) {
        this.afterScan = afterScan;
        this.addresses = addresses;
        this.listener = listener;
    }

    /** This may block. */
    public void start() {
        addresses.subscribe(subscriber);
    }

    public void stop() {
        addresses.unsubscribe(subscriber);
    }

    private void onScan(Set<InetAddress> current) {
        Set<InetAddress> before = known.getAndSet(current);
        if (before != null && !before.equals(current)) {
            listener.run();
        }
        afterScan.run();
    }
}
