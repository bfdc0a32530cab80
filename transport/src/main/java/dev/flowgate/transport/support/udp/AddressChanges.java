package dev.flowgate.transport.support.udp;

import java.net.InetAddress;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells a listener, within a second and on another thread, that this host has gained or lost an IP address. */
public final class AddressChanges {
    private final LocalAddresses addresses;
    private final Runnable listener;
    private final Consumer<Set<InetAddress>> subscriber = this::onScan;
    private final AtomicReference<@Nullable Set<InetAddress>> known = new AtomicReference<>();

    public AddressChanges(Runnable listener) {
        this(LocalAddresses.OF_HOST, listener);
    }

    AddressChanges(LocalAddresses addresses, Runnable listener) {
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
    }
}
