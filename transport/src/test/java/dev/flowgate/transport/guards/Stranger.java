package dev.flowgate.transport.guards;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Arrays;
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
        site.listener(address).receive(sim.nowNs(), this, datagram, datagram.length);
    }

    public byte[] lastHeard() {
        return heard.get(heard.size() - 1);
    }

    @Override
    public void send(byte[] datagrams, int length, int datagramBytes) {
        heardBytes += length;
        for (int at = 0; at < length; at += datagramBytes) {
            heard.add(Arrays.copyOfRange(datagrams, at, Math.min(length, at + datagramBytes)));
        }
    }

    @Override
    public InetSocketAddress remote() {
        return address;
    }

    @Override
    public boolean isStream() {
        return false;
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
