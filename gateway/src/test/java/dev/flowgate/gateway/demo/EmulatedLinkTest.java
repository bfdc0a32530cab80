package dev.flowgate.gateway.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.Sockets;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.random.RandomGenerator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class EmulatedLinkTest {
    private final Sockets sockets = new Sockets();
    private DatagramSocket server;

    @BeforeEach
    void listen() throws IOException {
        server = socket();
    }

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void datagramsArriveWholeAndInOrder() throws IOException {
        SocketAddress emulatedLink = emulatedLink(0, new Random(1));
        DatagramSocket client = socket();
        for (int size = LinkModel.MAX_DATAGRAM_BYTES; size > 0; size -= 100) {
            send(client, size, emulatedLink);
        }
        for (int size = LinkModel.MAX_DATAGRAM_BYTES; size > 0; size -= 100) {
            expect(server, size);
        }
    }

    @Test
    void eachClientGetsItsOwnAnswers() throws IOException {
        SocketAddress emulatedLink = emulatedLink(0, new Random(1));
        DatagramSocket first = socket();
        DatagramSocket second = socket();
        send(first, 1, emulatedLink);
        SocketAddress firstPort = expect(server, 1);
        send(second, 2, emulatedLink);
        SocketAddress secondPort = expect(server, 2);

        send(server, 3, firstPort);
        send(server, 4, secondPort);

        assertThat(expect(first, 3)).isEqualTo(emulatedLink);
        assertThat(expect(second, 4)).isEqualTo(emulatedLink);
    }

    @Test
    void aClientInUseKeepsItsPortWhileOthersComeAndGo() throws IOException {
        SocketAddress emulatedLink = emulatedLink(0, new Random(1));
        DatagramSocket steady = socket();
        send(steady, 1, emulatedLink);
        SocketAddress port = expect(server, 1);

        for (int others = 0; others < 2 * EmulatedLink.MAX_CLIENTS; others++) {
            send(socket(), 2, emulatedLink);
            expect(server, 2);
            send(steady, 1, emulatedLink);
            assertThat(expect(server, 1)).isEqualTo(port);
        }
    }

    @Test
    void bothDirectionsLoseDatagrams() throws IOException {
        AtomicInteger draws = new AtomicInteger();
        SocketAddress emulatedLink =
                emulatedLink(0.5, () -> draws.getAndIncrement() % 2 == 0 ? 0 : -1); // Lowest, highest, ...
        DatagramSocket client = socket();

        send(client, 1, emulatedLink);
        send(client, 2, emulatedLink);
        SocketAddress port = expect(server, 2);
        send(server, 3, port);
        send(server, 4, port);
        expect(client, 4);
    }

    private SocketAddress emulatedLink(double loss, RandomGenerator random) throws IOException {
        NetworkConditions conditions = new NetworkConditions(loss, Duration.ofMillis(2), 50_000_000);
        return sockets.keep(new EmulatedLink((InetSocketAddress) server.getLocalSocketAddress(), conditions, random))
                .address();
    }

    private DatagramSocket socket() throws IOException {
        DatagramSocket socket = sockets.keep(new DatagramSocket(0, InetAddress.getLoopbackAddress()));
        socket.setSoTimeout(30_000);
        return socket;
    }

    private static void send(DatagramSocket from, int size, SocketAddress to) throws IOException {
        from.send(new DatagramPacket(Sockets.noise(size), size, to));
    }

    /** Returns the sender. */
    private static SocketAddress expect(DatagramSocket at, int size) throws IOException {
        DatagramPacket datagram = new DatagramPacket(new byte[2048], 2048);
        at.receive(datagram);
        assertThat(datagram.getLength()).isEqualTo(size);
        assertThat(datagram.getData()).startsWith(Sockets.noise(size));
        return datagram.getSocketAddress();
    }
}
