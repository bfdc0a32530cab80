package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import io.netty.buffer.Unpooled;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What counts toward the memory budget, and which flows wait or are reset when it runs out. */
class MemoryTest {
    private static final int MIB = 1 << 20;

    private final Pair pair = new Pair(1);

    @Test
    void aFewUnacknowledgedBytesHoldLittleMoreThanThemselves() {
        List<App> apps = open(pair.connect(), "echo", 1000);
        apps.forEach(app -> app.roundTrip(100));
        pair.sim.run(seconds(1));
        pair.network(lane -> lane.down = true);

        apps.forEach(app -> app.send(200));

        assertThat(pair.edge.loop().bufferBytes()).isEqualTo(1000 * 256);
        assertThat(pair.edge.budget().usedBytes()).isEqualTo(1000 * 256);
    }

    @Test
    void moreWritersThanTheBudgetHoldsTakeTurnsAndNoneIsReset() {
        pair.edge.budgetBytes = 16 * MIB;
        pair.core.budgetBytes = 16 * MIB;
        List<App> apps = open(pair.connect(), "echo", 2000);

        apps.forEach(app -> app.send(17_000));
        pair.sim.runUntil("all are echoed", seconds(60), () -> {
            assertHoldsNoMoreThanItsBudget(pair.edge);
            assertHoldsNoMoreThanItsBudget(pair.core);
            return apps.stream().allMatch(app -> app.received == 17_000);
        });

        assertThat(apps).noneMatch(App::isOver);
    }

    @Test
    void manyFlowsGiveTheirFirstCreditBackSoThatAllCanStall() {
        pair.core.budgetBytes = 64 * MIB;
        pair.onAccept = App::pause;
        List<App> stalled = open(pair.connect(), "app", 1000);

        stalled.forEach(app -> app.send(MIB));
        pair.sim.run(seconds(15));

        assertThat(stalled).noneMatch(App::isOver);
        assertHoldsNoMoreThanItsBudget(pair.core);
        pair.accepted.forEach(App::resume);
        pair.sim.runUntil(
                "all go on", seconds(60), () -> pair.accepted.stream().allMatch(app -> app.received > 150_000));
    }

    @Test
    void stalledFlowsMakeRoomForThoseThatAreRead() {
        pair.core.budgetBytes = 4 * MIB;
        pair.onAccept = App::pause;
        App old = pair.connect().open("echo");
        old.roundTrip(1000);

        List<App> stalled = new ArrayList<>();
        for (int i = 0; i < 100; i++) {
            stalled.add(pair.open("app").send(MIB));
            old.roundTrip(20_000);
            pair.open("echo").finish();
            assertHoldsNoMoreThanItsBudget(pair.core);
        }
        pair.open("echo").roundTrip(500_000);

        assertThat(stalled).filteredOn(App::isOver).hasSizeBetween(65, 75).allMatch(app -> app.aborted == Reason.BUSY);
    }

    @Test
    void aDownloadKeepsItsSpeedBesideStalledUploadsThatFillTheBudget() {
        pair.core.budgetBytes = 64 * MIB;
        pair.onAccept = App::pause;
        pair.connect();
        for (int i = 0; i < 440; i++) {
            pair.open("app").force(128 * 1024);
        }
        pair.sim.run(seconds(8));
        assertThat(pair.core.budget().usedBytes()).isGreaterThan(50 * MIB);

        pair.open(pair.core, "sink").send(Long.MAX_VALUE);
        App reader = pair.far(440);
        pair.sim.run(seconds(3));

        assertThat(pair.mbit(reader, seconds(2))).isGreaterThan(85);
    }

    @Test
    void whatAnApplicationHoldsCountsAndMarksItsFlowForTheReset() {
        pair.core.budgetBytes = 4 * MIB;
        List<App> clients = open(pair.connect(), "app", 2);
        App modest = pair.far(0);
        App holder = pair.far(1);
        modest.flow.memory().charge(MIB, 0);

        holder.flow.memory().charge(3 * MIB, 0);
        assertThat(pair.core.budget().usedBytes()).isEqualTo(4 * MIB);
        assertThat(pair.core.budget().tryCharge(1, 0)).isFalse();
        pair.sim.runUntil("the reset", seconds(2), holder::isOver);
        holder.flow.memory().release(3 * MIB, 0);
        pair.sim.run(seconds(2));

        assertThat(clients).extracting(app -> app.aborted).containsExactly(null, Reason.BUSY);
    }

    @Test
    void nearTheCapOfTheJvmWritersWaitAndGoOnAfterwards() {
        App app = pair.connect().open("echo");
        app.roundTrip(1000);
        pair.sim.run(seconds(1));

        pair.edge.nearCap = true;
        app.send(50_000);
        pair.sim.run(seconds(3));
        assertThat(app.written).isEqualTo(1000);
        assertThat(pair.edge.link().open("echo", FlowSpec.stream())).isNull();

        pair.edge.nearCap = false;
        assertThat(app.roundTrip(0)).isLessThan(seconds(2));
    }

    @Test
    void nearTheCapOfTheJvmEvenCreditThatWasSetAsideTakesNoMemory() {
        App server = pair.connect().flood();
        pair.sim.run(seconds(2));

        server.pause();
        pair.core.nearCap = true;
        pair.sim.run(ms(100));

        assertThat(server.aborted).isEqualTo(Reason.BUSY);
        assertThat(pair.core.loop().bufferBytes()).isZero();
        assertThat(pair.core.isUp()).isTrue();
    }

    @Test
    void packetsInFlightStopGrowingWhenTheHeapIsFull() {
        App server = pair.connect().flood();
        pair.sim.run(seconds(2));
        long before = pair.edge.budget().usedHeapBytes();

        pair.edge.budget().charge(0, pair.edge.heapBytes);
        pair.sim.run(seconds(1));

        assertThat(pair.edge.budget().usedHeapBytes() - pair.edge.heapBytes).isLessThan(before - 80_000);
        assertThat(pair.mbit(server, seconds(1))).isPositive();
    }

    @Test
    void flowsThatEndWhileTheyWaitForTheirTurnAreForgotten() {
        pair.connect().flood(FlowSpec.stream().withPriority(Priority.HIGH));
        pair.sim.run(seconds(2));

        List<WeakReference<Flow>> ended = new ArrayList<>();
        for (int i = 0; i < 500; i++) {
            Flow starved = pair.edge.link().open("none", FlowSpec.stream().withPriority(Priority.LOW));
            starved.write(Unpooled.wrappedBuffer(new byte[100]));
            starved.abort(Reason.RESET);
            ended.add(new WeakReference<>(starved));
        }
        pair.sim.run(ms(300));

        await().untilAsserted(() -> {
            System.gc();
            assertThat(ended).filteredOn(flow -> flow.get() != null).hasSizeLessThan(20);
        });
    }

    private static List<App> open(Pair pair, String service, int count) {
        return Stream.generate(() -> pair.open(service)).limit(count).toList();
    }

    private static void assertHoldsNoMoreThanItsBudget(Site site) {
        assertThat(site.loop().bufferBytes()).isLessThanOrEqualTo(site.budgetBytes);
        assertThat(site.budget().usedBytes()).isLessThanOrEqualTo(site.budgetBytes);
    }
}
