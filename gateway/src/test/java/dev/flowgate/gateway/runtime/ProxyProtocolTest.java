package dev.flowgate.gateway.runtime;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.noise;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.gateway.testing.Sockets.send;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.FailureReason;
import java.io.IOException;
import java.net.Socket;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

/** PROXY headers from a load balancer, and toward a target. The expected bytes follow HAProxy's specification. */
class ProxyProtocolTest extends TwoGatewaysFixture {
    private static final String V2 = "0d0a0d0a000d0a515549540a";
    private static final String FROM_BALANCER = "PROXY TCP4 198.51.100.7 192.0.2.1 40000 443\r\n";

    @Test
    void version1NamesTheClient() throws Exception {
        start(use("main", entry), offer("main", target, "proxy-protocol: v1"));
        Socket client = sockets.connect(entry);
        send(client, text("hello"));

        assertWhole(
                receive(sockets.accept(listener)),
                text("PROXY TCP4 127.0.0.1 127.0.0.1 %d %d\r\nhello".formatted(client.getLocalPort(), entry.port())));
    }

    @Test
    void version2IsSentBeforeTheClientSpeaks() throws Exception {
        start(use("main", entry), offer("main", target, "proxy-protocol: v2"));
        Socket client = sockets.connect(entry);

        assertThat(sockets.accept(listener).getInputStream().readNBytes(28))
                .isEqualTo(hex(V2 + "2111000c7f0000017f000001%04x%04x".formatted(client.getLocalPort(), entry.port())));
    }

    @Test
    void aBalancersClientIsPassedOnWithAllThatFollowsItsHeader() throws Exception {
        startBehindBalancer();

        for (int size : List.of(0, 1, 300_000)) {
            byte[] all = text(FROM_BALANCER + new String(noise(size), ISO_8859_1));
            send(sockets.connect(entry), all);
            assertWhole(receive(sockets.accept(listener)), all);
        }
    }

    @Test
    void aVersion2HeaderMayComeByteByByte() throws Exception {
        startBehindBalancer();
        Socket client = sockets.connect(entry);
        client.setTcpNoDelay(true);
        String host = "20010db8" + "00".repeat(11);
        for (byte each : hex(V2 + "21210028" + host + "07" + host + "01" + "9c4001bb" + "04000100")) {
            client.getOutputStream().write(each);
        }
        send(client, text("hello"));

        assertWhole(receive(sockets.accept(listener)), text("PROXY TCP6 2001:db8::7 2001:db8::1 40000 443\r\nhello"));
    }

    @Test
    void anIncompleteHeaderIsCountedUntilItIsWholeOrItsClientLeaves() throws Exception {
        startBehindBalancer();
        byte[] start = hex(V2 + "21110fa0" + "c6336407c00002019c4001bb" + "040f91" + "00".repeat(3000));
        Socket leaving = sockets.connect(entry);
        leaving.getOutputStream().write(start);
        eventually(() -> assertThat(edge.gateway.memoryUsedBytes()).isGreaterThan(3000));
        leaving.close();
        eventually(() -> assertThat(edge.gateway.memoryUsedBytes()).isZero());

        Socket staying = sockets.connect(entry);
        staying.getOutputStream().write(start);
        staying.getOutputStream().write(new byte[985]);
        sockets.accept(listener);
        eventually(() -> assertThat(edge.gateway.memoryUsedBytes()).isZero());
    }

    @Test
    void allowFromJudgesTheClientThatTheHeaderNames() throws Exception {
        startBehindBalancer("allow-from: 198.51.100.0/24");

        assertIsRefused("PROXY TCP4 203.0.113.9 192.0.2.1 40000 443\r\n");
        assertIsRefused("PROXY UNKNOWN\r\n");
        send(sockets.connect(entry), text(FROM_BALANCER));
        assertWhole(receive(sockets.accept(listener)), text(FROM_BALANCER));
        assertThat(edge.connections().failures(FailureReason.FOREIGN_CLIENT)).isEqualTo(2);
    }

    @Test
    void anythingButAHeaderIsResetAndAHealthCheckIsNoFailure() throws Exception {
        startBehindBalancer();
        List<String> wrong = List.of(
                "GET / HTTP/1.1\r\n\r\n", "PROXY TCP4 example.org 192.0.2.1 1 2\r\n", "PROXY " + "x".repeat(200));

        sockets.connect(entry).close();
        for (String start : wrong) {
            assertIsRefused(start);
        }

        eventually(() -> assertThat(edge.connections().count()).isZero());
        assertThat(edge.connections().failures(FailureReason.BAD_PROXY_HEADER)).isEqualTo(wrong.size());
        assertThat(core.connections().opens()).isZero();
    }

    private void startBehindBalancer(String... more) throws Exception {
        start(
                use("main", entry, more).replace("}", ", accept-proxy-protocol: true}"),
                offer("main", target, "proxy-protocol: v1"));
    }

    private void assertIsRefused(String start) throws IOException {
        Socket client = sockets.connect(entry);
        client.getOutputStream().write(text(start));
        assertThat(receive(client).clean()).as(start).isFalse();
    }

    private static byte[] text(String text) {
        return text.getBytes(ISO_8859_1);
    }

    private static byte[] hex(String digits) {
        return HexFormat.of().parseHex(digits);
    }
}
