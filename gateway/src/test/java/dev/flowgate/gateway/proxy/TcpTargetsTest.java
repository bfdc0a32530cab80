package dev.flowgate.gateway.proxy;

import static dev.flowgate.gateway.testing.Sockets.assertWhole;
import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.gateway.testing.Sockets.receive;
import static dev.flowgate.mappings.model.Mapping.Protocol.TCP;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.transport.flow.Reason;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** How TCP targets are resolved, chosen and dialled. Only Linux has all of 127.0.0.0/8 on loopback. */
@EnabledOnOs(OS.LINUX)
@ParameterizedClass(name = "epoll={0}")
@ValueSource(booleans = {true, false})
@Execution(ExecutionMode.CONCURRENT)
class TcpTargetsTest extends EgressFixture {
    @Test
    void connectionsSpreadOverTheAddressesOfAName() throws Exception {
        List<ServerSocket> servers = List.of(sockets.listen(at("127.0.0.2")), sockets.listen(at("127.0.0.3")));
        list("127.0.0.2", "127.0.0.3");
        offer(TCP, named);
        for (int n = 0; n < 4; n++) {
            open(42);
        }

        for (int n = 0; n < 4; n++) {
            assertThat(firstByteAt(servers.get(n % 2))).isEqualTo(42);
        }
        assertThat(egress.targets()).extracting(TargetStatus::address).containsExactly(named);
        assertThat(egress.targets().get(0).connections()).isEqualTo(4);
    }

    @Test
    void aNameWithOneDeadAddressIsUpAndItsServerMayChangeSides() throws Exception {
        ServerSocket server = sockets.listen(at("127.0.0.2"));
        list("127.0.0.2", "127.0.0.3");
        offer(TCP, named);
        for (int n = 0; n < 8; n++) {
            open(n);
            assertThat(firstByteAt(server)).isEqualTo(n);
        }
        assertThat(addresses())
                .extracting(TargetStatus.AddressStatus::reason)
                .containsExactly(null, "Connection refused");
        assertThat(egress.targets().get(0).up()).isTrue();

        server.close();
        ServerSocket moved = sockets.listen(at("127.0.0.3"));
        open(42);

        assertThat(firstByteAt(moved)).isEqualTo(42);
        assertThat(offers).containsExactly(true);
    }

    @Test
    void aSilentAddressIsAvoidedUntilItAnswers() throws Exception {
        ServerSocket silent = listenSilently("127.0.0.2");
        ServerSocket healthy = sockets.listen(at("127.0.0.3"));
        list("127.0.0.2", "127.0.0.3");
        offer(TCP, named);
        open(1);
        assertThat(firstByteAt(healthy)).isEqualTo(1);

        for (int n = 2; n < 6; n++) {
            open(n);
            assertThat(addresses().get(0).connections()).as("dials to it").isZero();
            assertThat(firstByteAt(healthy)).isEqualTo(n);
        }

        Future<Integer> share = inBackground(() -> firstByteAt(silent));
        patiently().until(() -> {
            open(42);
            return share.isDone();
        });
        assertThat(share.get()).as("no earlier connection's byte reached it").isEqualTo(42);
    }

    @Test
    void aNameFollowsTheHostsFileAndOpenConnectionsGoOn() throws Exception {
        ServerSocket before = sockets.listen(at("127.0.0.2"));
        ServerSocket after = sockets.listen(at("127.0.0.3"));
        list("127.0.0.2");
        offer(TCP, named);
        InMemoryFlow old = open(1);
        assertThat(firstByteAt(before)).isEqualTo(1);

        list("127.0.0.3");
        patiently().until(() -> addresses().get(0).address().startsWith("127.0.0.3"));
        open(2);

        assertThat(firstByteAt(after)).isEqualTo(2);
        assertThat(onLoop(old::abortedByFar)).isNull();
        assertThat(egress.targets().get(0).connections()).isEqualTo(2);
    }

    @Test
    void aNameWithoutAddressesWithdrawsItsServiceUntilItHasOne() throws Exception {
        offer(TCP, named);
        patiently().until(() -> !egress.isOffered());
        assertThat(egress.targets().get(0).reason()).isEqualTo("The host name does not resolve");

        list("127.0.0.2");

        patiently().until(egress::isOffered);
    }

    @Test
    void aNameThatAwaitsItsFirstAnswerDelaysNoLiteralAndEndsNoWithdrawal() throws Exception {
        DatagramSocket silentNameServer = sockets.keep(new DatagramSocket(0, InetAddress.getByName("127.0.0.1")));
        Files.writeString(
                resolvConf, "nameserver 127.0.0.1." + silentNameServer.getLocalPort() + "\noptions timeout:30\n");
        offer(TCP, at("127.0.0.2"));
        patiently().until(() -> open(0) != null && !egress.isOffered());

        reload(at("127.0.0.2"), named);
        assertThat(offers).containsExactly(true, false);

        ServerSocket server = sockets.listen(at("127.0.0.3"));
        reload(named, at("127.0.0.3"));
        open(42);
        assertThat(firstByteAt(server)).isEqualTo(42);
        assertThat(egress.targets().get(0).lookupError()).isNull();
    }

    @Test
    void anAbortOrACutClosesTheSocketThatIsBeingDialled() throws Exception {
        listenSilently("127.0.0.2");
        offer(TCP, at("127.0.0.2"));
        InMemoryFlow aborted = open(1);
        InMemoryFlow cut = open(2);
        patiently().until(() -> socketsDialling() == 2);

        onLoop(() -> aborted.abort(Reason.RESET));
        patiently().until(() -> socketsDialling() == 1 && egress.connections().count() == 1);
        registry.connections().forEach(connection -> connection.abort(FailureReason.REVOKED, "a test"));
        patiently().until(() -> socketsDialling() == 0 && egress.connections().count() == 0);

        assertThat(onLoop(cut::abortedByFar)).isEqualTo(Reason.RESET);
        assertThat(egress.connections().failures(FailureReason.REVOKED)).isOne();
        assertThat(egress.targets().get(0).connections()).isZero();
    }

    @Test
    void aFinishedInputIsDeliveredThoughItsFlowWasAbortedDuringTheDial() throws Exception {
        ServerSocket server = listenSilently("127.0.0.2");
        offer(TCP, at("127.0.0.2"));
        finishAndAbort(open(42));

        byte[] received = {};
        for (int accepted = 0; accepted < 8 && received.length == 0; accepted++) {
            var next = receive(sockets.accept(server));
            received = next.bytes();
            assertWhole(next, received);
        }

        assertThat(received).containsExactly(42);
        patiently().until(() -> egress.connections().count() == 0);
    }

    @Test
    void dialsForAbortedFlowsAreBounded() throws Exception {
        listenSilently("127.0.0.2");
        offer(TCP, at("127.0.0.2"));
        List<InMemoryFlow> flows = new ArrayList<>();
        for (int n = 0; n < EgressProxy.MAX_ABORTED_DIALS + 10; n++) {
            flows.add(open(42));
            finishAndAbort(flows.get(n));
        }

        patiently().until(() -> egress.connections().failures(FailureReason.BUSY) == 10);
        patiently().until(() -> socketsDialling() == EgressProxy.MAX_ABORTED_DIALS);
        assertThat(egress.connections().count()).isEqualTo(EgressProxy.MAX_ABORTED_DIALS);
        onLoop(() -> flows.forEach(flow -> flow.far().abort(Reason.RESET)));
    }

    private void finishAndAbort(InMemoryFlow flow) throws Exception {
        onLoop(() -> {
            flow.finish();
            flow.abort(Reason.RESET);
        });
    }

    /** Passes over connections that carry nothing, which are probes. */
    private int firstByteAt(ServerSocket server) throws IOException {
        int first = -1;
        for (int accepted = 0; accepted < 16 && first < 0; accepted++) {
            first = sockets.accept(server).getInputStream().read();
        }
        return first;
    }

    /** The kernel's sockets in SYN_SENT toward the target's port. */
    private long socketsDialling() throws IOException {
        long count = 0;
        for (Path table : List.of(Path.of("/proc/net/tcp"), Path.of("/proc/net/tcp6"))) {
            if (Files.exists(table)) {
                count += Files.readAllLines(table).stream()
                        .filter(line -> line.contains(":%04X 02 ".formatted(port)))
                        .count();
            }
        }
        return count;
    }
}
