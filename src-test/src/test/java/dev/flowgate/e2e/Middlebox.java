package dev.flowgate.e2e;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** A NAT and firewall on loopback, between a gateway that dials {@link #address} and one that listens. */
final class Middlebox implements AutoCloseable {
    final Address address = Sockets.freeAddress();
    volatile boolean passesUdp = true;
    volatile boolean passesTcp = true;

    private final Sockets sockets = new Sockets();
    private final Address listener;
    private final DatagramSocket inside = sockets.keep(new DatagramSocket(socketAddress(address)));
    private final ServerSocket acceptor = sockets.listen(address);
    private final Map<SocketAddress, DatagramSocket> bindings = new ConcurrentHashMap<>();

    private interface Step {
        void run() throws IOException;
    }

    Middlebox(Address listener) throws IOException {
        this.listener = listener;
        acceptor.setSoTimeout(0);
        repeat(this::forwardOutward);
        repeat(this::acceptTcp);
    }

    /** Drops every UDP binding, so that the next datagram leaves from a new port. */
    void rebind() {
        bindings.keySet().forEach(from -> bindings.remove(from).close());
    }

    @Override
    public void close() {
        sockets.close();
        rebind();
    }

    private void forwardOutward() throws IOException {
        DatagramPacket packet = receive(inside);
        SocketAddress from = packet.getSocketAddress();
        DatagramSocket outside = bindings.get(from);
        if (outside == null) {
            DatagramSocket fresh = new DatagramSocket(new InetSocketAddress(address.host(), 0));
            repeat(() -> send(inside, receive(fresh), from));
            bindings.put(from, fresh);
            outside = fresh;
        }
        send(outside, packet, socketAddress(listener));
    }

    private void acceptTcp() throws IOException {
        Socket client = acceptor.accept();
        if (!passesTcp) {
            client.close();
            return;
        }
        Socket server = new Socket(listener.host(), listener.port());
        repeat(() -> copy(client, server));
        repeat(() -> copy(server, client));
    }

    private static void copy(Socket from, Socket to) throws IOException {
        try (from;
                to) {
            from.getInputStream().transferTo(to.getOutputStream());
        }
    }

    private static DatagramPacket receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[9000], 9000);
        socket.receive(packet);
        return packet;
    }

    private void send(DatagramSocket socket, DatagramPacket packet, SocketAddress to) {
        try {
            if (passesUdp) {
                packet.setSocketAddress(to);
                socket.send(packet);
            }
        } catch (IOException unbound) {
            // The binding was dropped just now, so this datagram is lost.
        }
    }

    /** Repeats the step on a thread of its own until its socket is closed. */
    private static void repeat(Step step) {
        Thread thread = new Thread(() -> {
            try {
                while (true) {
                    step.run();
                }
            } catch (IOException closed) {
                // Closing the socket is how the thread is stopped.
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    private static InetSocketAddress socketAddress(Address address) {
        return new InetSocketAddress(address.host(), address.port());
    }
}
