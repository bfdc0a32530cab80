package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.wire.DatagramBatch;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/** A transport that only records: what it was sent, and whether it was closed. */
public final class RecordingTransport implements DatagramTransport {
    public final List<byte[]> sent = new ArrayList<>();

    /** The local IP address that the next route lookup finds. */
    String routedFrom;

    int routeLookups;
    private final boolean accepted;
    private PathAddress address;
    private boolean open = true;

    public RecordingTransport(PathAddress.Kind kind, boolean accepted, String local, String remote) {
        this.accepted = accepted;
        address = new PathAddress(kind, parse(local), parse(remote));
        routedFrom = address.local().getHostString();
    }

    private static InetSocketAddress parse(String address) {
        int colon = address.lastIndexOf(':');
        return new InetSocketAddress(address.substring(0, colon), Integer.parseInt(address.substring(colon + 1)));
    }

    @Override
    public PathAddress address() {
        return address;
    }

    @Override
    public void refreshLocalAddress() {
        routeLookups++;
        address = address.withLocal(
                new InetSocketAddress(routedFrom, address.local().getPort()));
    }

    @Override
    public boolean isAccepted() {
        return accepted;
    }

    @Override
    public boolean canProbeSize() {
        return true;
    }

    @Override
    public boolean isOpen() {
        return open;
    }

    @Override
    public boolean isWritable() {
        return true;
    }

    @Override
    public void send(DatagramBatch batch) {
        for (int i = 0; i < batch.count(); i++) {
            sent.add(batch.copyOf(i));
        }
    }

    @Override
    public void close() {
        open = false;
    }
}
