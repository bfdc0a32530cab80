package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.internal.link.Pollable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SimulatorTest {
    private final Simulator sim = new Simulator(42);

    @Test
    void runsEventsByTimeAndThenInTheOrderOfScheduling() {
        List<String> ran = new ArrayList<>();
        sim.after(ms(2), () -> ran.add("third"));
        sim.after(ms(1), () -> ran.add("first"));
        sim.after(ms(1), () -> ran.add("second"));
        sim.after(ms(4), () -> ran.add("too late"));
        long startNs = sim.nowNs();
        sim.run(ms(3));
        assertThat(ran).containsExactly("first", "second", "third");
        assertThat(sim.nowNs() - startNs).isEqualTo(ms(3));
    }

    @Test
    void runUntilReturnsTheTimeTakenOrFailsWithTheSeed() {
        AtomicInteger ticks = new AtomicInteger();
        sim.every(ms(10), ticks::incrementAndGet);
        assertThat(sim.runUntil("three ticks", seconds(1), () -> ticks.get() == 3))
                .isEqualTo(ms(30));
        assertThatThrownBy(() -> sim.runUntil("no ticks", seconds(1), () -> ticks.get() == 0))
                .hasMessage("no ticks: not within PT1S, seed 42");
    }

    @Test
    void theCallerGetsWhatAnEventThrowsAndCanGoOn() {
        RuntimeException fault = new IllegalStateException();
        AtomicInteger later = new AtomicInteger();
        sim.after(ms(1), () -> {
            throw fault;
        });
        sim.after(ms(2), later::incrementAndGet);
        assertThatThrownBy(() -> sim.run(ms(5))).isSameAs(fault);
        sim.run(ms(5));
        assertThat(later).hasValue(1);
    }

    @Test
    void failsWhenTimeStandsStill() {
        sim.after(ms(1), () -> reschedule(0));
        assertThatThrownBy(() -> sim.run(seconds(1)))
                .hasMessageContainingAll("time stands still", "SimulatorTest.java:", "seed 42");
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 900})
    void failsWhenTimeCreepsAmongHealthyEvents(long stepNs) {
        sim.every(ms(1), () -> {});
        reschedule(stepNs);
        assertThatThrownBy(() -> sim.run(seconds(3600)))
                .hasMessageContainingAll("time creeps", "SimulatorTest.java:", "seed 42");
    }

    @Test
    void namesThePollableWhoseDeadlineIsAlwaysDue() {
        class AlwaysDue implements Pollable {
            @Override
            public long poll(long nowNs) {
                return nowNs + 1;
            }
        }
        new SimLoop(sim).register(new AlwaysDue()).run();
        assertThatThrownBy(() -> sim.run(seconds(1))).hasMessageContainingAll("time creeps", "AlwaysDue", "seed 42");
    }

    @Test
    void manyEventsInAShortTimeAreNoSpinIfTheyWaitForTime() {
        AtomicInteger tasks = new AtomicInteger();
        sim.every(1000, () -> {
            for (int i = 0; i < 20; i++) {
                sim.after(0, tasks::incrementAndGet);
            }
        });
        sim.run(ms(50));
        assertThat(tasks).hasValue(1_000_000);
    }

    @Test
    void failsWhenAnEventSchedulesOthersWithoutEnd() {
        sim.after(0, () -> {
            while (true) {
                sim.after(ms(1), () -> {});
            }
        });
        assertThatThrownBy(() -> sim.run(seconds(1)))
                .hasMessageContainingAll("without end", "SimulatorTest.java:", "seed 42");
    }

    @ParameterizedTest
    @ValueSource(strings = {"loopUntilInterrupted", "blockUntilInterrupted"})
    void failsWhenAnEventNeverReturns(String method) {
        Simulator impatient = new Simulator(42, Duration.ofMillis(100));
        impatient.after(
                0,
                method.startsWith("loop") ? SimulatorTest::loopUntilInterrupted : SimulatorTest::blockUntilInterrupted);
        assertThatThrownBy(() -> impatient.run(seconds(1)))
                .hasMessage("an event has not returned within PT0.1S, seed 42")
                .hasStackTraceContaining(method);
    }

    private void reschedule(long stepNs) {
        sim.after(stepNs, () -> reschedule(stepNs));
    }

    private static void loopUntilInterrupted() {
        while (!Thread.currentThread().isInterrupted()) {
            Thread.onSpinWait();
        }
    }

    private static void blockUntilInterrupted() {
        try {
            new Semaphore(0).acquire();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
