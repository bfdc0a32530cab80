package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.path.LocalUplinks;
import dev.flowgate.transport.peer.Uplink;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps a node told of its configured uplinks, and of the addresses that the host has on them. */
final class UplinkWatcher {
    private static final Logger LOG = LoggerFactory.getLogger(UplinkWatcher.class);

    private static final int MAX_ADDRESSES_PER_UPLINK = 16;

    private final Node node;
    private List<Uplink> uplinks = List.of();
    private @Nullable InetSocketAddress listen;

    UplinkWatcher(Node node) {
        this.node = node;
    }

    /** This may block. */
    synchronized void set(List<Uplink> newUplinks) {
        LocalUplinks.check(newUplinks);
        uplinks = List.copyOf(newUplinks);
        scan();
    }

    synchronized void setListen(@Nullable InetSocketAddress address) {
        listen = address;
        scan();
    }

    /** Looks at the host. If that fails, as for lack of descriptors, the last state stays. This may block. */
    synchronized void scan() {
        Map<Uplink, List<InetAddress>> found = new HashMap<>();
        for (Uplink uplink : uplinks) {
            try {
                found.put(uplink, addressesOf(uplink));
            } catch (IOException e) {
                LOG.debug("Uplink {} could not be looked at", uplink.name(), e);
                node.uplinks().all().stream()
                        .filter(known -> known.isSameAs(uplink))
                        .forEach(known -> found.put(uplink, known.addresses()));
            }
        }
        node.setUplinks(uplinks, uplink -> found.getOrDefault(uplink, List.of()), listen);
    }

    private static List<InetAddress> addressesOf(Uplink uplink) throws IOException {
        InetAddress address = uplink.address();
        if (address != null) {
            return canBind(address) ? List.of(address) : List.of();
        }
        NetworkInterface device = NetworkInterface.getByName(Objects.requireNonNull(uplink.interfaceName()));
        List<InetAddress> addresses = new ArrayList<>();
        if (device != null && device.isUp()) {
            for (InetAddress listed : Collections.list(device.getInetAddresses())) {
                InetAddress unscoped = InetAddress.getByAddress(listed.getAddress());
                if (!(listed instanceof Inet6Address && listed.isLinkLocalAddress())
                        && addresses.size() < MAX_ADDRESSES_PER_UPLINK
                        && canBind(unscoped)) {
                    addresses.add(unscoped);
                }
            }
        }
        return List.copyOf(addresses);
    }

    /** An IPv6 address is listed while it is still tentative, and cannot be bound until then. */
    private static boolean canBind(InetAddress address) throws IOException {
        try (var probe = java.nio.channels.DatagramChannel.open()) {
            probe.bind(new InetSocketAddress(address, 0));
            return true;
        } catch (BindException | UnsupportedAddressTypeException e) {
            return false;
        }
    }
}
