package dev.flowgate.transport.sockets;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.EndpointBuilder;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.peer.HttpProxy;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An edge that reaches its core through a CONNECT proxy, by a name that only the proxy knows. */
class HttpProxyTest extends Loopback {
    private static final String AUTHORIZATION = Base64.getEncoder().encodeToString("ship:s3cret".getBytes(UTF_8));

    private final List<String> requests = new CopyOnWriteArrayList<>();
    private ServerSocket proxy;
    private Endpoint core;

    @BeforeEach
    void startProxy() throws IOException {
        core = start(core());
        proxy = own(new ServerSocket(0, 10, InetAddress.getLoopbackAddress()));
        inBackground(() -> {
            while (true) {
                Socket client = proxy.accept();
                inBackground(() -> serve(client));
            }
        });
    }

    @ParameterizedTest
    @EnumSource
    void carriesTheLinkAndLeavesTheNameToTheProxy(Io io) throws Exception {
        Endpoint edge = start(edgeWith("s3cret").loops(own(new WatchedLoops(io)).group));

        assertCarriesBytes(edge);
        assertThat(requests.get(0)).startsWith("CONNECT core.invalid:443 HTTP/1.1");
        assertThat(links(edge).get(0).proxied()).isTrue();
        assertThat(links(edge).get(0).address()).isEqualTo(proxy.getLocalSocketAddress());
    }

    @Test
    void aRefusalIsThePeersReasonWithoutThePasswordOrTheProxysText() throws Exception {
        Endpoint edge = start(edgeWith("wr0ng"));

        eventually(() -> edge.peers().get(0).reason().contains("answers HTTP 407"));
        assertThat(edge.peers().toString()).doesNotContain("wr0ng", "Go away");
    }

    @Test
    void soIsAProxyThatIsNotThere() throws Exception {
        proxy.close();
        Endpoint edge = start(edgeWith("s3cret"));

        eventually(() -> edge.peers().get(0).reason().endsWith("takes no connection"));
    }

    private EndpointBuilder edgeWith(String password) {
        List<InetSocketAddress> name = List.of(InetSocketAddress.createUnresolved("core.invalid", 443));
        Peer peer = new Peer("core", List.of(CORE_KEY.publicKey()), name, CongestionControl.DEFAULT, PathChoice.TCP, 1)
                .withProxy(new HttpProxy((InetSocketAddress) proxy.getLocalSocketAddress(), "ship", password));
        assertThat(peer.toString()).doesNotContain(password);
        return Endpoint.builder(EDGE_KEY).peer(peer);
    }

    private long serve(Socket client) throws IOException {
        try (client;
                Socket server = new Socket()) {
            String request = readHeader(client.getInputStream());
            requests.add(request);
            boolean allowed = request.contains("Basic " + AUTHORIZATION);
            String status = allowed ? "200 OK" : "407 Go away\r\nContent-Length: 0";
            client.getOutputStream().write(("HTTP/1.1 " + status + "\r\n\r\n").getBytes(UTF_8));
            if (!allowed) {
                return 0;
            }
            server.connect(core.localAddress());
            inBackground(() -> server.getInputStream().transferTo(client.getOutputStream()));
            return client.getInputStream().transferTo(server.getOutputStream());
        }
    }

    private static String readHeader(InputStream input) throws IOException {
        StringBuilder header = new StringBuilder();
        while (header.indexOf("\r\n\r\n") < 0) {
            header.append((char) input.readNBytes(1)[0]);
        }
        return header.toString();
    }

    private static void inBackground(Callable<?> work) {
        Thread thread = new Thread(new FutureTask<>(work));
        thread.setDaemon(true);
        thread.start();
    }
}
