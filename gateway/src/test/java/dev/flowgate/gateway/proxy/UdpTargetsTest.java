package dev.flowgate.gateway.proxy;

import static dev.flowgate.gateway.testing.Sockets.inBackground;
import static dev.flowgate.mappings.model.Mapping.Protocol.UDP;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.testing.InMemoryFlow;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** How UDP conversations find a target, and leave one. Each server answers with the last byte of its own address. */
@EnabledOnOs(OS.LINUX)
@ParameterizedClass(name = "epoll={0}")
@ValueSource(booleans = {true, false})
@Execution(ExecutionMode.CONCURRENT)
class UdpTargetsTest extends EgressFixture {
    @Test
    void conversationsSpreadOverTheAddressesOfAName() throws Exception {
        serve(2);
        serve(3);
        list("127.0.0.2", "127.0.0.3");
        offer(UDP, named);

        List<Integer> servers = new ArrayList<>();
        for (int n = 0; n < 4; n++) {
            servers.add(answerTo(open(n)));
        }

        assertThat(servers).containsExactlyInAnyOrder(2, 2, 3, 3);
    }

    @Test
    void aRefusingAddressCostsNoDatagram() throws Exception {
        serve(3);
        list("127.0.0.2", "127.0.0.3");
        offer(UDP, named);

        for (int n = 0; n < 8; n++) {
            assertThat(answerTo(open(n))).isEqualTo(3);
        }

        assertThat(egress.connections().failures(FailureReason.UNREACHABLE)).isZero();
        assertThat(egress.targets().get(0).connections()).isEqualTo(8);
        assertThat(offers).containsExactly(true);
    }

    @Test
    void aConversationThatEveryAddressRefusesFails() throws Exception {
        list("127.0.0.2", "127.0.0.3");
        offer(UDP, named);

        open(1);

        patiently().until(() -> egress.connections().count() == 0);
        assertThat(egress.connections().failures(FailureReason.UNREACHABLE)).isOne();
        assertThat(egress.targets().get(0).connections()).isZero();
    }

    @Test
    void aClientThatKeepsSendingLeavesASilentAddress() throws Exception {
        bind(2);
        serve(3);
        list("127.0.0.2", "127.0.0.3");
        offer(UDP, named);
        InMemoryFlow stranded = open(1);

        patiently().until(() -> {
            send(stranded);
            return onLoop(stranded::isReadFinished);
        });

        assertThat(answerTo(open(2))).isEqualTo(3);
    }

    @Test
    void onlyTheConversationsOfARemovedTargetEnd() throws Exception {
        serve(2);
        serve(3);
        offer(UDP, at("127.0.0.2"), at("127.0.0.3"));
        InMemoryFlow leaving = open(1);
        assertThat(answerTo(leaving)).isEqualTo(2);
        InMemoryFlow staying = open(2);
        assertThat(answerTo(staying)).isEqualTo(3);

        reload(at("127.0.0.3"));

        patiently().until(() -> onLoop(leaving::isReadFinished));
        send(staying);
        assertThat(answerTo(staying)).isEqualTo(3);
    }

    @Test
    void aConversationEndsWhenItsAddressLeavesTheName() throws Exception {
        serve(2);
        serve(3);
        list("127.0.0.2");
        offer(UDP, named);
        InMemoryFlow flow = open(1);
        assertThat(answerTo(flow)).isEqualTo(2);

        list("127.0.0.3");

        patiently().until(() -> onLoop(flow::isReadFinished));
        assertThat(answerTo(open(2))).isEqualTo(3);
    }

    @Test
    void aConversationEndsWhenItsBreakerOpens() throws Exception {
        DatagramSocket server = serve(2);
        offer(UDP, at("127.0.0.2"));
        InMemoryFlow flow = open(1);
        assertThat(answerTo(flow)).isEqualTo(2);
        server.close();

        patiently().until(() -> open(2) != null && offers.contains(false));

        patiently().until(() -> onLoop(flow::isReadFinished));
    }

    private void send(InMemoryFlow flow) throws Exception {
        onLoop(() -> flow.write(Unpooled.wrappedBuffer(new byte[1])));
    }

    private int answerTo(InMemoryFlow flow) {
        ByteBuf answer = patiently().until(() -> onLoop(flow::read), read -> read != null);
        try {
            return answer.readByte();
        } finally {
            answer.release();
        }
    }

    private DatagramSocket bind(int host) throws IOException {
        return sockets.keep(new DatagramSocket(port, InetAddress.getByName("127.0.0." + host)));
    }

    private DatagramSocket serve(int host) throws IOException {
        DatagramSocket server = bind(host);
        inBackground(() -> {
            while (!server.isClosed()) {
                DatagramPacket packet = new DatagramPacket(new byte[1], 1);
                server.receive(packet);
                server.send(new DatagramPacket(new byte[] {(byte) host}, 1, packet.getSocketAddress()));
            }
            return null;
        });
        return server;
    }
}
