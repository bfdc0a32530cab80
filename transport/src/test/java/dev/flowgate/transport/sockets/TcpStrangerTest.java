package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.peer.PathChoice;
import io.netty.channel.Channel;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** The limits on a TCP connection that has not authenticated. */
@ParameterizedClass
@EnumSource(Io.class)
class TcpStrangerTest extends Loopback {
    private final WatchedLoops loops;
    private final Endpoint core;

    TcpStrangerTest(Io io) throws IOException {
        loops = own(new WatchedLoops(io));
        core = start(core(loops));
    }

    @Test
    void theDeadlineClosesAStrangerAndSparesALink() throws Exception {
        Endpoint edge = start(edge(loops, PathChoice.TCP, core.localAddress()));
        assertCarriesBytes(edge);
        List<Channel> linked = loops.channels.stream().filter(Channel::isOpen).toList();
        Socket stranger = connect();
        stranger.getOutputStream().write(new byte[] {4, 0, 1}); // the start of a datagram
        eventually(() -> loops.longTimers() > 0);

        loops.fireLongTimers();

        assertClosed(stranger);
        assertThat(linked).allMatch(Channel::isOpen);
        assertCarriesBytes(edge);
    }

    @Test
    void aLengthPastTheLargestDatagramClosesItWithoutWaitingForTheBytes() throws Exception {
        Socket stranger = connect();

        new DataOutputStream(stranger.getOutputStream()).writeShort(DatagramFormat.MAX_BYTES + 1);

        assertClosed(stranger);
    }

    @Test
    void onlySoManyDatagramsAreLookedAt() throws Exception {
        Socket stranger = connect();

        stranger.getOutputStream().write(new byte[2 * 1000]); // a thousand empty ones

        assertClosed(stranger);
        assertThat(core.rejectedPackets()).containsEntry("malformed", 32L);
    }

    @Test
    void theOldestMakesRoomSoThatAPeerStillGetsIn() throws Exception {
        Socket oldest = connect();
        eventually(() -> loops.longTimers() == 1);
        for (int i = 0; i < 256; i++) {
            connect();
        }

        assertClosed(oldest);
        assertCarriesBytes(start(edge(loops, PathChoice.TCP, core.localAddress())));
    }

    @Test
    void closingTheEndpointClosesIt() throws Exception {
        Socket stranger = connect();
        stranger.getOutputStream().write(new byte[2]);
        eventually(() -> core.rejectedPackets().get("malformed") == 1);

        core.close();

        assertClosed(stranger);
    }

    private Socket connect() throws IOException {
        Socket socket = own(new Socket());
        socket.connect(core.localAddress());
        socket.setSoTimeout((int) PATIENCE.toMillis());
        return socket;
    }

    private static void assertClosed(Socket socket) throws IOException {
        try {
            assertThat(socket.getInputStream().read()).isEqualTo(-1);
        } catch (SocketException e) {
            assertThat(e).hasMessageContaining("reset"); // it was closed with bytes unread
        }
    }
}
