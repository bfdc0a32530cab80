package dev.flowgate.transport.support.dns;

import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is known of a name.
 *
 * @param addresses its addresses, IPv4 first. After a lookup that got no certain answer, they are the last known ones.
 * @param failure why the latest lookup found no address, such as {@code no such name}; null if it found one
 * @param shortage whether the lookup failed because this host ran out of something, such as file descriptors
 */
public record Resolution(
        List<InetAddress> addresses, @Nullable String failure, boolean shortage) {
    public Resolution {
        addresses = List.copyOf(addresses);
    }
}
