package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.base.TokenBucket;
import dev.flowgate.transport.internal.handshake.HandshakeGuard;
import dev.flowgate.transport.internal.link.CloseReason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkHealth;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Rejection;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Sorts the datagrams that reach one event loop at the listening port, and owns the links that were accepted there. */
public final class Demultiplexer implements DatagramReceiver {
    private static final int HINTS_PER_SECOND = 200;
    private static final int MAX_FORWARDED_BYTES = 8 << 20;
    private static final int FORWARDING_OVERHEAD_BYTES = 128;

    private final Node node;
    private final LoopContext host;
    private final HandshakeAcceptor admissions;
    private final Map<Integer, Link> links = new HashMap<>();
    private final TokenBucket hints = new TokenBucket(HINTS_PER_SECOND, HINTS_PER_SECOND);
    private final AtomicInteger forwardedBytes = new AtomicInteger();
    private boolean closed;

    public Demultiplexer(Node node, LoopContext host) {
        this.node = node;
        this.host = host;
        this.admissions = new HandshakeAcceptor(node, host, this);
    }

    @Override
    public void receive(long nowNs, DatagramTransport route, byte[] datagram, int length) {
        if (closed) {
            return;
        }
        if (Datagram.isPacket(datagram, length)) {
            node.reject(onPacket(nowNs, route, datagram, length));
        } else if (HandshakeGuard.isHello(datagram, length)) {
            node.reject(admissions.onHello(nowNs, route, datagram));
        } else {
            node.reject(Rejection.MALFORMED);
        }
    }

    /** Closes the links, and takes no more. */
    public void close(long nowNs) {
        closed = true;
        List.copyOf(links.values()).forEach(link -> link.close(nowNs, CloseReason.SHUT_DOWN));
    }

    private @Nullable Rejection onPacket(long nowNs, DatagramTransport route, byte[] datagram, int length) {
        int id = Datagram.linkId(datagram);
        Link link = links.get(id);
        if (link == null) {
            Demultiplexer owner = node.listenersByLinkId().get(id);
            if (owner == null) {
                if (hints.tryTake(nowNs)) {
                    route.send(Datagram.hint(id));
                }
                return Rejection.UNKNOWN_LINK;
            }
            if (owner != this) {
                return owner.forward(route, datagram, length);
            }
            Rejection rejection = admissions.confirm(nowNs, route, datagram, length);
            link = links.get(id);
            if (link == null) {
                return rejection;
            }
        }
        if (!link.peer().paths().allows(route.isStream())) {
            return Rejection.REFUSED;
        }
        return link.receive(nowNs, route, datagram, length);
    }

    void adopt(Link link) {
        links.put(link.id(), link);
        link.watch(() -> {
            if (link.health() == LinkHealth.CLOSED) {
                links.remove(link.id());
                node.listenersByLinkId().remove(link.id());
            }
        });
    }

    /** Takes a packet from another loop. The kernel picks the loop by address, and a link's address may change. */
    private @Nullable Rejection forward(DatagramTransport route, byte[] datagram, int length) {
        int cost = length + FORWARDING_OVERHEAD_BYTES;
        if (forwardedBytes.addAndGet(cost) > MAX_FORWARDED_BYTES
                || !node.budget().tryCharge(0, cost)) {
            forwardedBytes.addAndGet(-cost);
            return Rejection.OVERLOAD;
        }
        byte[] copy = Arrays.copyOf(datagram, length);
        host.execute(nowNs -> {
            forwardedBytes.addAndGet(-cost);
            node.budget().release(0, cost);
            receive(nowNs, route, copy, length);
        });
        return null;
    }
}
