package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.sim.Simulator;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A flood of hellos gets a bounded number of key exchanges, and real peers still get theirs. */
class HelloFloodTest {
    private final GuardFixture fixture = new GuardFixture();
    private final Simulator sim = fixture.sim;

    @Test
    void aFloodFromForgedAddressesGetsCookiesAndLeavesALinkWorking() {
        fixture.connect();
        List<RawSocket> sockets = flood(seconds(2));
        fixture.assertEdgeUnaffected();
        sim.run(seconds(2));

        // Each of the two demultiplexers allows a burst of 20, and then 20 a second.
        assertThat(fixture.rejected(Rejection.FORGED)).as("key exchanges").isLessThanOrEqualTo(2 * 60);
        assertThat(fixture.core.rejected()).isEqualTo(sockets.size());
        assertThat(sockets).allMatch(socket -> socket.receivedBytes < socket.sentBytes);
    }

    @Test
    void aRealPeerGetsThroughAFloodWithACookie() {
        fixture.pair.edge.peers.replaceAll(
                peer -> new Peer(peer.name(), peer.keys(), peer.addresses(), peer.congestion(), PathChoice.UDP, 1));
        fixture.core.start();
        flood(seconds(2));
        sim.run(ms(500));
        List<Byte> answers = new ArrayList<>();
        fixture.pair.wan.down.drop = datagram -> !answers.add(datagram[0]);

        fixture.pair.edge.start();
        sim.runUntil("the link is up", ms(400), fixture.pair.edge::isUp);

        assertThat(answers).startsWith(DatagramFormat.COOKIE, DatagramFormat.WELCOME);
    }

    /** Sends 2,000 hellos a second, each from a new address. Only their MAC is valid. */
    private List<RawSocket> flood(long durationNs) {
        Mac16 mac = Mac16.forResponder(fixture.core.key.publicKey().bytes());
        List<RawSocket> sockets = new ArrayList<>();
        for (int i = 0; i < durationNs / ms(0.5); i++) {
            byte[] hello = new byte[DatagramFormat.BASE_BYTES];
            int macAt = hello.length - 2 * Mac16.BYTES;
            sim.random.nextBytes(hello);
            hello[0] = DatagramFormat.HELLO;
            System.arraycopy(mac.sign(hello, macAt), 0, hello, macAt, Mac16.BYTES);
            RawSocket socket = new RawSocket(sim, fixture.core, "10.8." + i / 256 + "." + i % 256, 1000 + i);
            sockets.add(socket);
            sim.after(i * ms(0.5) + ms(0.1), () -> socket.inject(hello));
        }
        return sockets;
    }
}
