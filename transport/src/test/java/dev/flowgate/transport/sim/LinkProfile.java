package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;

import dev.flowgate.transport.sim.NetworkLink.Step;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Models of links as people have them. The {@code up} lane is the one that is meant to carry the bulk data. */
public enum LinkProfile {
    /** Aggregated frames leave further apart than the round trip is long. */
    WIFI(link -> link.shape(200, 2, 60).set(lane -> {
        lane.slotNs = ms(10);
        lane.loss = 0.001;
    })),

    /** The rate swings around a mean of 35 Mbit/s, behind a deep queue. */
    CELLULAR(link -> link.shape(10, 20, 600)
            .set(lane -> lane.slotNs = ms(8))
            .cycle(IntStream.of(45, 60, 30, 10, 20, 45)
                    .mapToObj(mbit -> new Step(ms(800), same -> same.up.mbit = mbit))
                    .toList())),

    /** A low-orbit satellite. Every 4 s a handover brings a short outage, and then another rate and delay. */
    LOW_ORBIT(link -> link.shape(15, 15, 100)
            .set(lane -> {
                lane.slotNs = ms(4);
                lane.loss = 0.005;
                lane.burst = 4;
            })
            .cycle(List.of(handover(140, 14), handover(60, 24), handover(100, 18)))),

    /** A fast line that is policed to 20 Mbit/s. */
    POLICED(link -> link.shape(300, 20, 40).set(lane -> {
        lane.policedMbit = 20;
        lane.policerBurstBytes = 500_000;
    })),

    /** The acknowledgements have a 200th of the rate. */
    ASYMMETRIC(link -> link.shape(200, 15, 100).down.mbit = 1),

    NARROW(link -> link.shape(0.5, 300, 2000).set(lane -> lane.loss = 0.01)),

    SHALLOW_QUEUE(link -> link.shape(200, 40, 3)),

    GIGABIT(link -> link.shape(1000, 25, 25).set(lane -> lane.loss = 0.001));

    private final Consumer<NetworkLink> settings;

    LinkProfile(Consumer<NetworkLink> settings) {
        this.settings = settings;
    }

    /** Sets up a link that has had no other profile. */
    public void applyTo(NetworkLink link) {
        settings.accept(link.set(lane -> lane.mtu = 1500));
    }

    private static Step handover(double mbit, double delayMs) {
        return new Step(seconds(4), link -> {
            link.outage(ms(100));
            link.set(lane -> lane.delayNs = ms(delayMs)).up.mbit = mbit;
        });
    }
}
