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

/** Even a peer with a key cannot turn the endpoint on an address that has not shown that it wants the packets. */
class AmplificationTest {
    private final Scene scene = new Scene();
    private final Simulator sim = scene.sim;

    @BeforeEach
    void offerADownload() {
        scene.pair.onAccept = app -> app.send(100_000);
        scene.connect();
    }

    @Test
    void aNewAddressGetsThreeTimesWhatItSentUntilItAnswersAChallenge() {
        Puppet rogue = scene.rogue();
        rogue.at = scene.stranger(2000);

        assertLimitedUntilValidated(rogue);
    }

    @Test
    void soDoesAFirstPacketFromAnotherAddressThanTheHellos() {
        Puppet rogue = new Puppet(scene.hello(), scene.stranger(1000));
        rogue.at = scene.stranger(2000);

        assertLimitedUntilValidated(rogue);
    }

    @Test
    void aWelcomeThatWasAlsoSentElsewhereProvesNoAddress() {
        InitiatorHandshake hello = scene.hello();
        Stranger victim = scene.stranger(2000);
        victim.say(hello.datagram());
        Puppet rogue = new Puppet(hello, scene.stranger(1000));
        rogue.at = victim;

        assertLimitedUntilValidated(rogue);
    }

    @Test
    void challengesFromManyAddressesAreEachAnsweredWithinTheLimit() {
        Puppet rogue = scene.rogue();
        DatagramTransport first = rogue.at;
        List<Stranger> victims =
                IntStream.range(0, 100).mapToObj(i -> scene.stranger(2000 + i)).toList();
        for (int i = 0; i < 500; i++) {
            rogue.at = victims.get(sim.random.nextInt(victims.size()));
            rogue.send(new Frame.Challenge(i));
            sim.run(ms(5));
        }

        assertThat(victims).allMatch(victim -> victim.heardBytes <= 3 * victim.sentBytes);
        assertThat(victims).anyMatch(victim -> victim.heardBytes > 0);
        assertThat(scene.rogueLinks().get(0).transport()).isSameAs(first);
    }

    private void assertLimitedUntilValidated(Puppet rogue) {
        Stranger address = rogue.at;
        rogue.send(new Frame.Open(0, "app", FlowSpec.stream()));
        for (int guess = 0; guess < 10; guess++) {
            sim.run(ms(200));
            assertThat(address.heardBytes).isLessThanOrEqualTo(3 * address.sentBytes);
            rogue.send(new Frame.Response(guess));
        }
        assertThat(rogue.heard()).isNotEmpty().allMatch(Frame.Challenge.class::isInstance);

        rogue.send(new Frame.Response(rogue.heard(Frame.Challenge.class).get(0).token()));
        sim.run(seconds(2));
        assertThat(rogue.heard(Frame.Data.class)).isNotEmpty();
    }
}
