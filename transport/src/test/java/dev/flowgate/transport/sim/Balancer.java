package dev.flowgate.transport.sim;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A load balancer for UDP and TCP. It picks a backend at random for each sender's address and port, and keeps that
 * choice. Backends see the sender's own address, and answer directly from the balancer's address.
 */
public final class Balancer extends Device {
    public final InetAddress address;

    private final List<Host> backends = new ArrayList<>();
    private final Map<InetSocketAddress, Host> choices = new HashMap<>();

    Balancer(Network network, InetAddress address) {
        super(network);
        this.address = address;
    }

    /** @param backend a host that the balancer can reach without crossing a NAT */
    public void add(Host backend) {
        backends.add(backend);
        backend.virtualAddresses.add(address);
    }

    /** Sends it no new senders. Those that it has stay with it until {@link #forgetChoices}. */
    public void remove(Host backend) {
        backends.remove(backend);
    }

    public void forgetChoices() {
        choices.clear();
    }

    @Override
    List<InetAddress> addressesAt(LinkEnd end) {
        return List.of(address);
    }

    @Override
    @Nullable
    LinkEnd forward(IpPacket packet, LinkEnd ingress) {
        Host backend = choices.computeIfAbsent(
                packet.source,
                unused -> backends.isEmpty() ? null : backends.get(network.sim.random.nextInt(backends.size())));
        packet.backend = backend == null ? null : backend.sourceAddressFor(address);
        return packet.backend == null ? null : ingress;
    }
}
