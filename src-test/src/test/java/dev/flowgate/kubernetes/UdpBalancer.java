package dev.flowgate.kubernetes;

import static dev.flowgate.gateway.testing.Sockets.inBackground;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** kube-proxy before the link Service: a new source port is given an endpoint, and keeps it until it is forgotten. */
final class UdpBalancer implements AutoCloseable {
    final Address address = Sockets.freeAddress();

    private final DatagramSocket front = new DatagramSocket(new InetSocketAddress(address.host(), address.port()));
    private final Map<SocketAddress, Pin> pins = new ConcurrentHashMap<>();

    private record Pin(InetSocketAddress endpoint, DatagramSocket socket) {}

    UdpBalancer() throws IOException {}

    void start(Supplier<InetSocketAddress> endpoints) {
        inBackground(() -> {
            while (true) {
                DatagramPacket packet = receive(front);
                Pin pin = pins.get(packet.getSocketAddress());
                if (pin == null) {
                    pin = pin(packet.getSocketAddress(), endpoints.get());
                }
                send(pin.socket(), packet, pin.endpoint());
            }
        });
    }

    /** Drops the pins to a pod that is no longer serving. Their next datagrams go to another. */
    void forget(String podAddress) {
        pins.forEach((source, pin) -> {
            if (pin.endpoint().getHostString().equals(podAddress)) {
                pins.remove(source);
                pin.socket().close();
            }
        });
    }

    @Override
    public void close() {
        front.close();
        pins.values().forEach(pin -> pin.socket().close());
    }

    private Pin pin(SocketAddress source, InetSocketAddress endpoint) throws IOException {
        Pin pin = new Pin(endpoint, new DatagramSocket(new InetSocketAddress(address.host(), 0)));
        pins.put(source, pin);
        inBackground(() -> {
            while (true) {
                send(front, receive(pin.socket()), source);
            }
        });
        return pin;
    }

    /** Throws once the socket is closed, which ends its thread. */
    private static DatagramPacket receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[9000], 9000);
        socket.receive(packet);
        return packet;
    }

    private static void send(DatagramSocket socket, DatagramPacket packet, SocketAddress to) {
        try {
            packet.setSocketAddress(to);
            socket.send(packet);
        } catch (IOException forgotten) {
            // The pin was dropped under this datagram, which is lost.
        }
    }
}
