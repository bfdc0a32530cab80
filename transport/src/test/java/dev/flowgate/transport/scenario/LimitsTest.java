package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The memory budget and the limits on flows. */
class LimitsTest {
    private static final int MIB = 1 << 20;

    private final Pair pair = new Pair(1);

    @Test
    void flowsThatStallAtFullSpeedStayInTheBudgetAndLeaveRoom() {
        pair.core.budgetBytes = 16 * MIB;
        pair.connect();
        for (int i = 0; i < 30; i++) {
            App server = pair.flood();
            pair.sim.run(ms(500));
            server.pause();
            assertThat(pair.core.budget().usedBytes()).isLessThan(16 * MIB);
        }
        assertThat(pair.open("echo").roundTrip(100_000)).isLessThan(seconds(1));
        assertThat(pair.accepted).noneMatch(App::isOver);
        assertThat(pair.core.loop().bufferBytes())
                .isLessThanOrEqualTo(pair.core.budget().usedBytes());
    }

    @Test
    void idleFlowsGiveTheirCreditBackWhenMemoryIsShort() {
        pair.core.budgetBytes = 32 * MIB;
        pair.connect();
        List<App> idle = Stream.generate(() -> pair.open("echo")).limit(12).toList();
        idle.forEach(app -> app.roundTrip(2 * MIB));
        App live = pair.flood();
        pair.sim.run(seconds(4));
        assertThat(pair.mbit(live, seconds(2))).isGreaterThan(90);
        idle.forEach(app -> app.roundTrip(200_000));
    }

    @Test
    void aWindowDoesNotGrowForASlowReader() {
        App server = pair.connect().flood().pause();
        for (int i = 0; i < 100; i++) {
            pair.sim.run(ms(100));
            server.flow.read().release();
        }
        assertThat(pair.core.budget().usedBytes()).isLessThan(MIB);
    }

    @Test
    void pastTheBudgetFlowsAreRefusedOrShedAndBothEndsAreTold() {
        pair.core.budgetBytes = 2 * MIB;
        pair.onAccept = App::pause;
        pair.connect();
        List<App> clients =
                Stream.generate(() -> pair.open("app").send(MIB)).limit(40).toList();
        pair.sim.run(seconds(3));
        assertThat(pair.core.budget().usedBytes()).isLessThanOrEqualTo(2 * MIB);
        long shed = clients.stream().filter(app -> app.aborted == Reason.BUSY).count();
        assertThat(shed).isBetween(20L, 30L);
        assertThat(pair.accepted).filteredOn(app -> app.aborted == Reason.BUSY).hasSize((int) shed);
        clients.forEach(App::abort);
        pair.assertReleased();
    }

    @Test
    void theLimitPerLinkIsKnownToTheOpenerAndFreedAsFlowsEnd() {
        pair.core.maxFlowsPerLink = 3;
        pair.network(lane -> lane.loss = 0.1).connect();
        for (int round = 0; round < 10; round++) {
            List<App> apps = Stream.generate(() -> pair.open("echo")).limit(3).toList();
            assertThat(pair.edge.link().open("echo", FlowSpec.stream())).isNull();
            apps.get(0).abort();
            apps.forEach(App::finish);
            pair.sim.run(seconds(5));
        }
        pair.assertReleased();
    }

    @Test
    void theLimitPerEndpointRefusesAsBusy() {
        pair.core.maxFlows = 1;
        App first = pair.connect().open("echo");
        App second = pair.open("echo");
        first.roundTrip(10);
        pair.sim.run(ms(10));
        assertThat(second.aborted).isEqualTo(Reason.BUSY);
        first.finish();
        pair.assertReleased();
        pair.open("echo").roundTrip(10);
    }
}
