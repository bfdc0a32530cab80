package dev.flowgate.transport.guards;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/** An address in the simulator that hands a site any datagram, with no delay, and keeps the answers. */
public final class Stranger implements DatagramTransport {
    public final List<byte[]> heard = new ArrayList<>();
    public long sentBytes;
    public long heardBytes;

    private final Simulator sim;
    private final Site site;
    private final InetSocketAddress address;

    /** Ports of the same parity reach the same one of the site's listeners. */
    public Stranger(Simulator sim, Site site, String ip, int port) {
        this.sim = sim;
        this.site = site;
        this.address = new InetSocketAddress(ip, port);
    }

    public void say(byte[] datagram) {
        sentBytes += datagram.length;
        site.demultiplexerFor(address).receive(sim.nowNs(), this, DatagramBatch.of(datagram));
    }

    public byte[] lastHeard() {
        return heard.get(heard.size() - 1);
    }

    @Override
    public void send(DatagramBatch batch) {
        heardBytes += batch.length();
        for (int i = 0; i < batch.count(); i++) {
            heard.add(batch.copyOf(i));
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
