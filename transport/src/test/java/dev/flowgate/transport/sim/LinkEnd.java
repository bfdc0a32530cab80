package dev.flowgate.transport.sim;

import java.util.function.Consumer;

/** Where a {@link NetworkLink} meets a device. */
final class LinkEnd {
    final Device device;
    final NetworkLink link;
    final Lane outgoing;
    private final Consumer<IpPacket> receiver = this::receive;

    LinkEnd(Device device, NetworkLink link, Lane outgoing) {
        this.device = device;
        this.link = link;
        this.outgoing = outgoing;
    }

    LinkEnd opposite() {
        return link.lowerEnd == this ? link.upperEnd : link.lowerEnd;
    }

    void send(IpPacket packet) {
        outgoing.send(packet, opposite().receiver);
    }

    private void receive(IpPacket packet) {
        if (!link.isRemoved() && !device.firewall.test(packet)) {
            device.receive(packet, this);
        }
    }
}
