package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.link.Link;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Which instance of one peer was found at which address. Several addresses may lead to the same instance: then the
 * first gets the {@link Link}, and the others are further paths for it. Any thread.
 */
public final class Instances {
    private final Map<InetSocketAddress, Long> found = new HashMap<>();
    private final Map<Long, Dialler> holders = new HashMap<>();

    /** Notes what answered at the dialler's address. Returns whether that dialler is to hold the link. */
    synchronized boolean claim(Dialler dialler, long instance) {
        found.put(dialler.address(), instance);
        return holders.putIfAbsent(instance, dialler) == null;
    }

    synchronized void release(long instance) {
        holders.remove(instance);
    }

    /** The dialler that holds the link to what was last found at that address. */
    synchronized @Nullable Dialler holderAt(InetSocketAddress address) {
        return holders.get(found.get(address));
    }

    synchronized void forget(InetSocketAddress address) {
        found.remove(address);
    }

    synchronized List<InetSocketAddress> addressesOf(long instance) {
        return found.entrySet().stream()
                .filter(entry -> entry.getValue() == instance)
                .map(Map.Entry::getKey)
                .toList();
    }
}
