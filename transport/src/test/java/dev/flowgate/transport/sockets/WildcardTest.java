package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.peer.PathChoice;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A firewall or NAT passes an answer only from the address that was dialled. */
class WildcardTest extends Loopback {
    /** NIO cannot tell where a datagram was sent, so it knows only the addresses that interfaces list. */
    @ParameterizedTest
    @CsvSource({"EPOLL, 127.0.0.2", "EPOLL, 127.0.0.1", "NIO, 127.0.0.1"})
    void aWildcardListenerAnswersFromTheAddressDialled(Io io, String ip) throws Exception {
        WatchedLoops loops = own(new WatchedLoops(io));
        Endpoint core = start(core(loops).listen(new InetSocketAddress("0.0.0.0", 0)));
        InetSocketAddress dialled =
                new InetSocketAddress(ip, core.localAddress().getPort());
        DatagramSocket socket = own(new DatagramSocket(new InetSocketAddress("127.0.0.3", 0)));
        socket.setSoTimeout((int) PATIENCE.toMillis());
        byte[] ofNoLink = new byte[100];
        ofNoLink[0] = Datagram.PACKET;

        for (int i = 0; i < 3; i++) {
            socket.send(new DatagramPacket(ofNoLink, ofNoLink.length, dialled));
            DatagramPacket hint = new DatagramPacket(new byte[100], 100);
            socket.receive(hint);
            assertThat(hint.getSocketAddress()).isEqualTo(dialled);
        }
        assertCarriesBytes(start(edge(loops, PathChoice.UDP, dialled)));
    }
}
