package dev.flowgate.kubernetes;

import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Arrays;

/** An echo server on TCP and UDP. The static methods are its client. */
final class EchoService implements AutoCloseable {
    private static final int TIMEOUT_MS = 60_000;

    final Address address = Sockets.freeAddress();

    private final ServerSocket server = new ServerSocket();
    private final DatagramSocket datagrams = new DatagramSocket(new InetSocketAddress(address.host(), address.port()));

    EchoService() throws IOException {
        server.bind(new InetSocketAddress(address.host(), address.port()), 1024);
        inBackground(() -> {
            while (true) {
                Socket socket = server.accept();
                inBackground(() -> {
                    try (socket) {
                        return socket.getInputStream().transferTo(socket.getOutputStream());
                    }
                });
            }
        });
        inBackground(() -> {
            while (true) {
                datagrams.send(receive(datagrams));
            }
        });
    }

    /** Sends one datagram, and expects it back. It may be lost, so callers try again after a timeout. */
    static void exchangeDatagram(InetSocketAddress entry) throws IOException {
        byte[] bytes = Sockets.noise(300);
        try (DatagramSocket socket = new DatagramSocket(new InetSocketAddress("127.0.0.1", 0))) {
            socket.setSoTimeout(2000);
            socket.send(new DatagramPacket(bytes, bytes.length, entry));
            DatagramPacket answer = receive(socket);
            assertThat(Arrays.copyOf(answer.getData(), answer.getLength())).isEqualTo(bytes);
        }
    }

    static Socket connect(InetSocketAddress entry) throws IOException {
        Socket socket = new Socket();
        socket.setSoTimeout(TIMEOUT_MS);
        socket.connect(entry, TIMEOUT_MS);
        return socket;
    }

    static void exchange(Socket socket) throws IOException {
        byte[] bytes = Sockets.noise(4000);
        socket.getOutputStream().write(bytes);
        assertThat(socket.getInputStream().readNBytes(bytes.length)).isEqualTo(bytes);
    }

    /** Exchanges data once more, and expects a clean close in both directions. */
    static void finish(Socket socket) throws IOException {
        try (socket) {
            exchange(socket);
            socket.shutdownOutput();
            assertThat(socket.getInputStream().read()).isEqualTo(-1);
        }
    }

    @Override
    public void close() throws IOException {
        server.close();
        datagrams.close();
    }

    private static DatagramPacket receive(DatagramSocket socket) throws IOException {
        DatagramPacket packet = new DatagramPacket(new byte[1500], 1500);
        socket.receive(packet);
        return packet;
    }
}
