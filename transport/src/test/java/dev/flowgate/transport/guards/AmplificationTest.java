package dev.flowgate.transport.guards;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.sim.Simulator;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Even a peer with a key cannot make the endpoint flood an address that has not been validated (RFC 9000 §8). */
class AmplificationTest {
    private final GuardFixture fixture = new GuardFixture();
    private final Simulator sim = fixture.sim;

    @BeforeEach
    void offerADownload() {
        fixture.pair.onAccept = app -> app.send(100_000);
        fixture.connect();
    }

    @Test
    void aNewAddressGetsThreeTimesWhatItSentUntilItAnswersAChallenge() {
        ScriptedPeer rogue = fixture.rogue();
        rogue.socket = fixture.socket(2000);

        assertLimitedUntilValidated(rogue);
    }

    @Test
    void theLimitAlsoHoldsIfTheFirstPacketComesFromAnotherAddressThanTheHello() {
        ScriptedPeer rogue = new ScriptedPeer(fixture.hello(), fixture.socket(1000));
        rogue.socket = fixture.socket(2000);

        assertLimitedUntilValidated(rogue);
    }

    @Test
    void aWelcomeThatWasAlsoSentElsewhereProvesNoAddress() {
        InitiatorHandshake hello = fixture.hello();
        RawSocket victim = fixture.socket(2000);
        victim.inject(hello.datagram());
        ScriptedPeer rogue = new ScriptedPeer(hello, fixture.socket(1000));
        rogue.socket = victim;

        assertLimitedUntilValidated(rogue);
    }

    @Test
    void challengesFromManyAddressesAreEachAnsweredWithinTheLimit() {
        ScriptedPeer rogue = fixture.rogue();
        DatagramTransport first = rogue.socket;
        List<RawSocket> victims =
                IntStream.range(0, 100).mapToObj(i -> fixture.socket(2000 + i)).toList();
        for (int i = 0; i < 500; i++) {
            rogue.socket = victims.get(sim.random.nextInt(victims.size()));
            rogue.send(new Frame.Challenge(i));
            sim.run(ms(5));
        }

        assertThat(victims).allMatch(victim -> victim.receivedBytes <= 3 * victim.sentBytes);
        assertThat(victims).anyMatch(victim -> victim.receivedBytes > 0);
        assertThat(fixture.rogueLinks().get(0).transport()).isSameAs(first);
    }

    private void assertLimitedUntilValidated(ScriptedPeer rogue) {
        RawSocket address = rogue.socket;
        rogue.send(new Frame.Open(0, "app", FlowSpec.stream()));
        for (int guess = 0; guess < 10; guess++) {
            sim.run(ms(200));
            assertThat(address.receivedBytes).isLessThanOrEqualTo(3 * address.sentBytes);
            rogue.send(new Frame.Response(guess));
        }
        assertThat(rogue.received())
                .isNotEmpty()
                .allMatch(frame -> frame instanceof Frame.Challenge || frame instanceof Frame.UplinkLabel);

        rogue.send(
                new Frame.Response(rogue.received(Frame.Challenge.class).get(0).token()));
        sim.run(seconds(2));
        assertThat(rogue.received(Frame.Data.class)).isNotEmpty();
    }
}
