package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Site;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Random flows on a random network with random faults. Every byte and event is checked by {@link App}; at the end each
 * flow's two stories must agree, and nothing may be left. {@code -Dseed=N} replays a run and {@code -Dseeds=N} tries more.
 */
class RandomScheduleTest {
    private static final int FLOWS = 12;
    private static final long BUDGET_BYTES = 8 << 20;
    private static final long SCHEDULE_NS = seconds(12);

    /** Covers the resume timeout, which ends the link of a dialler that restarted elsewhere, and Reno at 20% loss. */
    private static final long PATIENCE_NS = seconds(900);

    private final App[] openers = new App[FLOWS];
    private final App[] acceptors = new App[FLOWS];
    /** The ends that were in an instance which has been killed. */
    private final List<App> dead = new ArrayList<>();

    private final List<App> atEdge = new ArrayList<>();
    private final List<App> atCore = new ArrayList<>();
    private Pair pair;
    private SplittableRandom random;
    private boolean restarted;

    static LongStream seeds() {
        Long one = Long.getLong("seed");
        return one != null ? LongStream.of(one) : LongStream.rangeClosed(1, Long.getLong("seeds", 300));
    }

    @ParameterizedTest(name = "seed {0}")
    @MethodSource("seeds")
    void bytesAndEndingsAreExactAndAllIsReleased(long seed) {
        try {
            run(seed);
        } catch (AssertionError | RuntimeException e) {
            throw new AssertionError("replay with -Dseed=" + seed + ": " + e, e);
        }
    }

    private void run(long seed) {
        pair = new Pair(seed);
        random = pair.sim.random.split();
        setUp();
        for (int i = 0; i < FLOWS; i++) {
            int index = i;
            sometime(() -> open(index));
        }
        for (int faults = random.nextInt(6); faults > 0; faults--) {
            sometime(this::fault);
        }
        for (long ns = 0; ns < SCHEDULE_NS || (!allOver() && ns < PATIENCE_NS); ns += ms(250)) {
            pair.sim.run(ms(250));
            assertThat(Math.max(
                            pair.edge.budget().usedBytes(), pair.core.budget().usedBytes()))
                    .isLessThanOrEqualTo(BUDGET_BYTES);
        }
        assertThat(allOver())
                .as(
                        "no flow stalls; the links are %s and %s",
                        pair.edge.node().peers(), pair.core.node().peers())
                .isTrue();
        pair.assertReleased();
        for (int i = 0; i < FLOWS; i++) {
            checkStories(openers[i], acceptors[i]);
            checkStories(acceptors[i], openers[i]);
        }
    }

    private void setUp() {
        pair.congestion = new CongestionControl(pick("bbr", "bbr", "bbr", "cubic", "newreno", "ledbat"), 0);
        int epochBits = pair.congestion.name().equals("bbr") ? pick(6, 22) : 22;
        for (Site site : List.of(pair.edge, pair.core)) {
            site.budgetBytes = BUDGET_BYTES;
            site.epochBits = epochBits;
            for (int i = 0; i < FLOWS; i++) {
                int index = i;
                site.serve("flow" + i, flow -> acceptors[index] = behave(site, flow));
            }
        }
        changeNetwork();
        pair.connect();
    }

    private void changeNetwork() {
        pair.network(lane -> {
            lane.mbit = pick(2, 20, 100, 1000);
            lane.delayNs = ms(pick(0.05, 5.0, 40.0, 300.0));
            lane.queueNs = ms(pick(10, 80, 500));
            lane.jitterNs = ms(pick(0, 0, 2, 30));
            lane.loss = pick(0.0, 0.01, 0.05, 0.2);
            lane.burst = pick(1, 1, 4);
            lane.duplicate = pick(0.0, 0.05);
            lane.corrupt = pick(0.0, 0.02);
            lane.mtu = pick(1280, 1500, 1500, 9000);
        });
    }

    private void fault() {
        long lengthNs = random.nextLong(seconds(pick(1, 10, 40)));
        switch (random.nextInt(11)) {
            case 0, 1 -> pair.wan.nat = random.nextInt(1, 64);
            case 2 -> pair.wan.natHost = "10.9.9." + random.nextInt(1, 200);
            case 3 -> pair.wan.killPorts();
            case 4 -> {
                pair.network(lane -> lane.down = true);
                pair.sim.after(lengthNs, () -> pair.network(lane -> lane.down = false));
            }
            case 5, 6 -> {
                pick(pair.wan.up, pair.wan.down).noUdp = true;
                pair.sim.after(lengthNs, () -> pair.network(lane -> lane.noUdp = false));
            }
            case 7 -> changeNetwork();
            case 8 -> restart(pick(pair.edge, pair.core));
            case 9 -> pair.core.node().links().forEach(link -> link.route().send(Datagram.hint(link.id())));
            default -> sendGarbage();
        }
    }

    private void restart(Site site) {
        restarted = true;
        dead.addAll(site == pair.edge ? atEdge : atCore);
        site.start();
    }

    private void sendGarbage() {
        InetSocketAddress stranger = new InetSocketAddress("10.6.6.6", random.nextInt(1, 9999));
        for (int i = 0; i < 50; i++) {
            byte[] datagram = new byte[pick(5, 40, 1200)];
            random.nextBytes(datagram);
            for (Link link : pair.core.node().links()) {
                System.arraycopy(Datagram.hint(link.id()), 1, datagram, 1, Datagram.LINK_ID_BYTES);
            }
            datagram[0] = (byte) random.nextInt(7);
            pair.core
                    .listener(stranger)
                    .receive(pair.sim.nowNs(), pair.wan.routeTo(stranger), datagram, datagram.length);
        }
    }

    private void open(int index) {
        Site site = pick(pair.edge, pair.core);
        Flow flow = site.node().links().isEmpty() ? null : site.link().open("flow" + index, FlowSpec.stream());
        openers[index] = flow == null ? null : behave(site, flow);
    }

    private App behave(Site site, Flow flow) {
        App app = new App(pair.sim, flow);
        (site == pair.edge ? atEdge : atCore).add(app);
        int bytes = random.nextInt(pick(1, 100, 5000, 40_000, 400_000));
        if (random.nextInt(5) == 0) {
            app.force(bytes);
        } else {
            app.send(bytes);
        }
        later(app, app::finish);
        if (random.nextInt(4) == 0) {
            app.pause();
            later(app, app::resume);
        }
        if (random.nextInt(8) == 0) {
            later(app, app::abort);
        }
        return app;
    }

    /** What {@code reader} saw must fit what {@code writer} did. */
    private void checkStories(App writer, App reader) {
        if (reader == null) {
            assertThat(writer == null || restarted || (writer.abortedHere && !writer.finishedBeforeAbort))
                    .as("a flow arrives unless it was cut")
                    .isTrue();
            return;
        }
        if (writer == null) {
            assertThat(reader.received > 0 || reader.readFinished)
                    .as("nobody wrote")
                    .isFalse();
            return;
        }
        assertThat(reader.received).isLessThanOrEqualTo(writer.written);
        if (reader.readFinished) {
            assertThat(writer.hasFinished()).as("no cut stream looks whole").isTrue();
            assertThat(reader.received).isEqualTo(writer.written);
        }
        if (!restarted && !reader.abortedHere) {
            assertThat(reader.aborted).isEqualTo(writer.abortedHere && !reader.closed ? Reason.RESET : null);
            assertThat(reader.readFinished).isEqualTo(!writer.abortedHere || writer.finishedBeforeAbort);
        }
    }

    private boolean allOver() {
        return List.of(atEdge, atCore).stream()
                .flatMap(List::stream)
                .allMatch(app -> dead.contains(app) || (app.isOver() && !app.isPaused()));
    }

    private void sometime(Runnable action) {
        pair.sim.after(random.nextLong(SCHEDULE_NS), action);
    }

    private void later(App app, Runnable action) {
        pair.sim.after(random.nextLong(pick(1L, ms(100), seconds(3))), () -> {
            if (!dead.contains(app)) {
                action.run();
            }
        });
    }

    @SafeVarargs
    private <T> T pick(T... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
