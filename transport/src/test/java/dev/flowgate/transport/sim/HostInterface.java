package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A network interface of a {@link Host}. */
public final class HostInterface {
    /** Its {@code up} lane leads away from the host. */
    public final NetworkLink link;

    /** What an uplink calls it. */
    public String name = "";

    private final Network network;
    private List<InetAddress> addresses = List.of();
    private boolean up = true;

    HostInterface(Host host, Router router) {
        network = host.network;
        link = new NetworkLink(host, router);
    }

    /** None while it is down. */
    public List<InetAddress> addresses() {
        return up && !link.isRemoved() ? addresses : List.of();
    }

    /** Replaces the addresses. The first of each family is the source address of sockets that are not bound to one. */
    public void setAddresses(String... literals) {
        addresses = Stream.of(literals).map(Network::ip).toList();
        network.onTopologyChange();
    }

    /** Unlike a lane that is down, this is known to the host, which then uses its next interface. */
    public void setUp(boolean up) {
        this.up = up;
        network.onTopologyChange();
    }

    /** The source address for packets to that destination, or null if it has none of that family. */
    @Nullable
    InetAddress sourceAddressFor(InetAddress destination) {
        for (InetAddress address : addresses()) {
            if (address.getClass() == destination.getClass()) {
                return address;
            }
        }
        return null;
    }
}
