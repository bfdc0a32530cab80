package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.LinkProfile;
import dev.flowgate.transport.sim.Pair;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The default controller on each {@link LinkProfile}. */
class LinkProfilesTest {
    /** What is left of a full packet after all headers. */
    private static final double PAYLOAD = 0.958;

    /** @param mbit the mean capacity while it is measured */
    private record Case(double mbit, double settleSeconds, double seconds, double minShare) {}

    private static Case caseOf(LinkProfile profile) {
        return switch (profile) {
            case WIFI -> new Case(200, 1, 2, 0.9);
            case CELLULAR -> new Case(35, 4.8, 4.8, 0.88);
            case LOW_ORBIT -> new Case(100, 1, 12, 0.8);
            case POLICED -> new Case(20, 3, 6, 0.9);
            case ASYMMETRIC -> new Case(200, 1.5, 1, 0.9);
            case NARROW -> new Case(0.5, 20, 60, 0.85);
            case SHALLOW_QUEUE -> new Case(200, 2, 2, 0.85);
            case GIGABIT -> new Case(1000, 0.7, 0.3, 0.85);
        };
    }

    @Test
    void theQueueOfALinkWhoseRateSwingsIsMostlyShort() {
        Pair pair = new Pair(1);
        LinkProfile.CELLULAR.applyTo(pair.wan.link);
        pair.connect().flood();
        App client = pair.open("echo");
        pair.sim.run(seconds(5));

        long[] roundTripsNs = LongStream.generate(() -> client.roundTrip(200))
                .limit(301)
                .sorted()
                .toArray();
        assertThat(roundTripsNs[150])
                .as("the median, where 40 ms and two slots are the least")
                .isLessThan(ms(64));
    }

    @ParameterizedTest
    @EnumSource
    void getsMostOfTheCapacity(LinkProfile profile) {
        Case expected = caseOf(profile);
        Pair pair = new Pair(1);
        profile.applyTo(pair.wan.link);
        App receiver = pair.connect().flood();
        pair.sim.run(seconds(expected.settleSeconds()));
        double share = pair.mbit(receiver, seconds(expected.seconds())) / (PAYLOAD * expected.mbit());
        assertThat(share).isGreaterThan(expected.minShare());
    }
}
