package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The route crosses a NAT and two lanes, of 100 and 10 Mbit/s, and takes 30 ms each way. */
class SimTcpSocketTest {
    private static final InetSocketAddress SERVER = new InetSocketAddress(Network.ip("198.51.100.1"), 80);

    private final Simulator sim = new Simulator(1);
    private final Router internet = new Network(sim).addRouter();
    private final Nat nat = internet.addNat("203.0.113.1", NatBehaviour.SYMMETRIC);
    private final Host clientHost = nat.addHost("192.168.1.2");
    private final Host serverHost = internet.addHost("198.51.100.1");
    private final List<SimTcpSocket> accepted = new ArrayList<>();
    private final List<Integer> received = new ArrayList<>();
    private int nextNumber;

    SimTcpSocketTest() {
        nat.uplink().shape(100, 10, 80);
        serverHost.uplink().shape(10, 20, 80).set(lane -> lane.loss = 0.5);
        serverHost.listenTcp(SERVER.getPort(), socket -> {
            accepted.add(socket);
            socket.onMessage = message -> received.add(ByteBuffer.wrap(message).getInt());
        });
    }

    @Test
    void deliversInOrderAtTheSlowestRateAfterAHandshake() {
        send(clientHost.connectTcp(SERVER), 100);
        assertThat(sim.runUntil("delivery", seconds(1), () -> received.size() == 100))
                .isEqualTo(ms(60 + 30 + 100));
        assertThat(received).isSorted();
        assertThat(accepted.get(0).remote.getAddress()).isEqualTo(nat.publicAddress());
    }

    @Test
    void carriesAnswersAndThenTheClose() {
        SimTcpSocket client = clientHost.connectTcp(SERVER);
        List<String> events = new ArrayList<>();
        client.onMessage = message -> events.add("message");
        client.onClosed = () -> events.add("closed");
        sim.run(ms(100));
        send(accepted.get(0), 1);
        accepted.get(0).close();
        sim.run(ms(100));
        assertThat(events).containsExactly("message", "closed");
        assertThat(clientHost.clientSockets()).isZero();
    }

    @Test
    void stallsWhileTheWayBackIsDown() {
        nat.uplink().down.down = true;
        send(clientHost.connectTcp(SERVER), 10);
        sim.run(seconds(5));
        assertThat(received).isEmpty();
        nat.uplink().down.down = false;
        sim.run(ms(250));
        assertThat(received).hasSize(10);
    }

    @Test
    void outlivesARebindingButNotANewPublicAddress() {
        SimTcpSocket client = clientHost.connectTcp(SERVER);
        nat.rebind();
        send(client, 1);
        sim.run(seconds(1));
        nat.setPublicAddress("203.0.113.2");
        send(client, 1);
        sim.run(seconds(5));
        assertThat(received).containsExactly(0);
    }

    @Test
    void aPausedReceiverHoldsTheSenderBack() {
        SimTcpSocket client = clientHost.connectTcp(SERVER);
        serverHost.pause(seconds(2));
        send(client, 300);
        sim.run(seconds(1));
        assertThat(received).isEmpty();
        assertThat(client.isWritable()).isFalse();
        sim.run(seconds(2));
        assertThat(received).hasSize(300).isSorted();
    }

    @Test
    void aClosedPortRefusesAfterARoundTripAndAFilteredOneTimesOut() {
        assertThat(timeToClose(clientHost.connectTcp(new InetSocketAddress(SERVER.getAddress(), 81))))
                .isEqualTo(ms(60));
        assertThat(timeToClose(serverHost.connectTcp(new InetSocketAddress(nat.publicAddress(), 80))))
                .isEqualTo(SimTcpSocket.CONNECT_TIMEOUT_NS);
    }

    @Test
    void aKilledProcessIsNoticedOnlyBySendingToIt() {
        SimTcpSocket client = clientHost.connectTcp(SERVER);
        sim.run(seconds(1));
        serverHost.killProcess();
        sim.run(seconds(1));
        assertThat(client.isOpen()).isTrue();
        send(client, 1);
        assertThat(timeToClose(client)).isEqualTo(ms(61));
    }

    private long timeToClose(SimTcpSocket socket) {
        return sim.runUntil("the close", seconds(60), () -> !socket.isOpen());
    }

    private void send(SimTcpSocket socket, int messages) {
        for (int i = 0; i < messages; i++) {
            socket.send(ByteBuffer.allocate(1250).putInt(nextNumber++).array());
        }
    }
}
