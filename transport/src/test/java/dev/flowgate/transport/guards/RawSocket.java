package dev.flowgate.transport.guards;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/** A socket at any address, even a forged one, that injects datagrams straight into a site and records the answers.
 * It bypasses the network, so there is no delay.
 * To the site, it is the transport on which to answer. */
public final class RawSocket implements DatagramTransport {
    public final List<byte[]> received = new ArrayList<>();
    public long sentBytes;
    public long receivedBytes;

    private final Simulator sim;
    private final Site site;
    private final InetSocketAddress address;

    /** The parity of the port decides which of the site's demultiplexers gets the datagrams. */
    public RawSocket(Simulator sim, Site site, String ip, int port) {
        this.sim = sim;
        this.site = site;
        this.address = new InetSocketAddress(ip, port);
    }

    public void inject(byte[] datagram) {
        sentBytes += datagram.length;
        site.demultiplexerFor(address).receive(sim.nowNs(), this, DatagramBatch.of(datagram));
    }

    public byte[] lastReceived() {
        return received.get(received.size() - 1);
    }

    @Override
    public void send(DatagramBatch batch) {
        receivedBytes += batch.length();
        for (int i = 0; i < batch.count(); i++) {
            received.add(batch.copyOf(i));
        }
    }

    @Override
    public PathAddress address() {
        return new PathAddress(PathAddress.Kind.UDP, site.address, address);
    }

    @Override
    public boolean isAccepted() {
        return true;
    }

    @Override
    public boolean canProbeSize() {
        return false;
    }

    @Override
    public boolean isOpen() {
        return true;
    }

    @Override
    public boolean isWritable() {
        return true;
    }

    @Override
    public void close() {}
}
