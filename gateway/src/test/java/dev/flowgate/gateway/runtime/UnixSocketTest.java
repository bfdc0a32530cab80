package dev.flowgate.gateway.runtime;

import static java.net.StandardProtocolFamily.UNIX;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.proxy.EgressProxy;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.UnixSocket;
import java.io.IOException;
import java.net.Socket;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass(name = "epoll: {0}")
@ValueSource(booleans = {true, false})
@Timeout(60)
class UnixSocketTest extends TwoGatewaysFixture {
    private static final byte[] NOISE = Sockets.noise(3 << 20);

    @Parameter
    boolean epoll;

    private UnixSocket near;
    private UnixSocket far;

    @BeforeEach
    void name() {
        near = new UnixSocket(folder.resolve("near.sock"), null);
        far = new UnixSocket(folder.resolve("far.sock"), null);
        edge.settings.add("epoll: " + epoll);
        core.settings.add("epoll: " + epoll);
    }

    @Test
    void bytesAndHalfClosesPassInBothDirections() throws Exception {
        ServerSocketChannel server = listen(far, 10);
        start(use("s", near, "socket-mode: 0640"), offer("s", far));
        SocketChannel client = connect(near);
        SocketChannel accepted = sockets.keep(server.accept());

        assertPasses(client, accepted);
        assertPasses(accepted, client);
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(near.path())))
                .isEqualTo("rw-r-----");
        eventually(
                () -> assertThat(edge.connections().count() + core.connections().count())
                        .isZero());
        assertThat(edge.connections().failures(FailureReason.RESET)).isZero();
    }

    @Test
    void aReplyArrivesWholeFromAServerThatClosesAtOnce() throws Exception {
        ServerSocketChannel server = listen(far, 10);
        start(use("s", entry), offer("s", far));
        Socket client = sockets.connect(entry);
        Sockets.inBackground(() -> {
            try (SocketChannel accepted = server.accept()) {
                return accepted.write(ByteBuffer.wrap(NOISE));
            }
        });

        Sockets.assertWhole(Sockets.receive(client), NOISE);
    }

    @Test
    void aCutStreamEndsWithoutAnErrorAndIsCountedAsAFailure() throws Exception {
        start(use("s", near), offer("s", target));
        SocketChannel client = connect(near);
        Sockets.reset(sockets.accept(listener));

        assertThat(client.read(ByteBuffer.allocate(1))).isEqualTo(-1);
        eventually(() -> assertThat(edge.connections().failures(FailureReason.RESET)
                        + edge.connections().failures(FailureReason.UNREACHABLE))
                .isOne());
    }

    @Test
    void aStaleSocketIsReplacedAndTheNewOneIsRemovedAtTheEnd() throws Exception {
        listen(near, 1).close();
        start(use("s", near), offer("s", target));

        connect(near);
        sockets.accept(listener);
        edge.close();
        assertThat(near.path()).doesNotExist();
    }

    @Test
    void noOtherFileIsReplaced() throws Exception {
        edge.mappings.add(use("s", near));
        Files.writeString(near.path(), "precious");
        assertThatThrownBy(edge::start).hasMessageContaining("is not a socket");
        assertThat(near.path()).hasContent("precious");

        Files.delete(near.path());
        listen(near, 10);
        assertThatThrownBy(edge::start).hasMessageContaining("another program listens");
        connect(near);
    }

    @Test
    void aFullBacklogDelaysClientsAndResetsNone() throws Exception {
        ServerSocketChannel server = listen(far, 1);
        start(use("s", entry), offer("s", far));
        for (int i = 0; i < 8; i++) {
            sockets.connect(entry);
        }
        eventually(() -> assertThat(core.connections().count()).isEqualTo(8));

        for (int i = 0; i < 8; i++) {
            sockets.keep(server.accept());
        }
        assertThat(core.connections().failures(FailureReason.UNREACHABLE)).isZero();
    }

    @Test
    void aMissingTargetIsDownWithItsReasonUntilItAppears() throws Exception {
        start(use("s", entry), offer("s", far));
        for (int i = 0; i < 3; i++) {
            assertThat(sockets.isTurnedAway(entry)).isTrue();
        }
        EgressProxy egress = (EgressProxy) core.gateway.proxies().get(0);
        assertThat(egress.targets().get(0).reason()).isEqualTo("No such file or directory");

        listen(far, 10);
        eventually(() -> assertThat(egress.isOffered()).isTrue());
    }

    private static void assertPasses(SocketChannel from, SocketChannel to) throws Exception {
        Sockets.inBackground(() -> {
            Channels.newOutputStream(from).write(NOISE);
            return from.shutdownOutput();
        });
        assertThat(Arrays.mismatch(Channels.newInputStream(to).readAllBytes(), NOISE))
                .isEqualTo(-1);
    }

    private ServerSocketChannel listen(UnixSocket socket, int backlog) throws IOException {
        return sockets.keep(ServerSocketChannel.open(UNIX)).bind(UnixDomainSocketAddress.of(socket.path()), backlog);
    }

    private SocketChannel connect(UnixSocket socket) throws IOException {
        return sockets.keep(SocketChannel.open(UnixDomainSocketAddress.of(socket.path())));
    }
}
