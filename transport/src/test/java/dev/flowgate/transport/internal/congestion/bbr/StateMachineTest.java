package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.congestion.ScriptedPath;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class StateMachineTest {
    private static final long RTT_NS = 50 * MILLISECOND;
    private static final double RATE = 1e6;

    private final Startup startup = new Startup(ScriptedPath.DATAGRAM_BYTES);
    private final DelayEstimator delay = new DelayEstimator();
    private final BandwidthModel bandwidth = new BandwidthModel(new ScriptedPath(Bbr::new), new RandomLossEstimator());
    private final StateMachine states = new StateMachine(startup, delay, bandwidth);
    private long nowNs;
    private long queueNs;
    private boolean drained = true;

    StateMachineTest() {
        bandwidth.restore(RATE);
    }

    @Test
    void startupIsFollowedByADrainThatEndsWithTheQueue() {
        assertThat(next().state).isEqualTo(State.STARTUP);
        endStartup();
        Round drain = next();
        assertThat(drain.state).isEqualTo(State.DRAIN);
        assertThat(drain.pacingGain).isLessThan(1);
        assertThat(next().state).isEqualTo(State.PROBE_BW_CRUISE);
    }

    @Test
    void aQueueThatStaysProlongsTheDrainButNotForEver() {
        endStartup();
        drained = false;
        assertThat(nextStates(10)).startsWith(State.DRAIN, State.DRAIN).contains(State.PROBE_BW_CRUISE);
    }

    @Test
    void probesUpThenDownAndMostlyCruises() {
        endStartup();
        List<State> seen = nextStates(200);
        assertThat(seen)
                .containsSequence(State.PROBE_BW_CRUISE, State.PROBE_BW_UP, State.PROBE_BW_DOWN, State.PROBE_BW_CRUISE)
                .doesNotContain(State.PROBE_RTT);
        assertThat(Collections.frequency(seen, State.PROBE_BW_CRUISE)).isGreaterThan(100);
        assertThat(Collections.frequency(seen, State.PROBE_BW_UP)).isGreaterThanOrEqualTo(200 / BandwidthFilter.ROUNDS);
    }

    @Test
    void aProbeThatFindsMoreIsFollowedAtOnceByABolderOne() {
        endStartup();
        Round probe = nextIn(State.PROBE_BW_UP);
        probe.bandwidthBytesPerSecond = probe.pacingGain * RATE;
        states.onRound(probe);
        Round second = next();
        assertThat(second.state).isEqualTo(State.PROBE_BW_UP);
        assertThat(second.pacingGain).isGreaterThan(probe.pacingGain);
    }

    @Test
    void aProbeThatCausesLossIsFollowedByMeasuringItAndByAGentlerOne() {
        endStartup();
        Round probe = nextIn(State.PROBE_BW_UP);
        assertThat(next().measuresLoss).isFalse();
        states.onRound(Rounds.lossy(probe, 30));
        assertThat(nextIn(State.PROBE_BW_UP).pacingGain).isStrictlyBetween(1.0, probe.pacingGain);
        assertThat(next().measuresLoss).isTrue();
    }

    @Test
    void anExpiredMinimumBringsProbeRtt() {
        endStartup();
        nextStates(5);
        queueNs = RTT_NS;
        assertThat(nextStates(20)).doesNotContain(State.PROBE_RTT);
        assertThat(nextStates(400)).containsSequence(State.PROBE_RTT, State.PROBE_BW_CRUISE);
    }

    @Test
    void aLastingQueueBringsProbeRttEarlyButLessOftenIfThatFindsNothing() {
        endStartup();
        nextStates(5);
        queueNs = RTT_NS;
        long firstNs = waitForProbeRttBehindAQueue();
        assertThat(delay.isExpired(nowNs)).isFalse();
        states.onProbeRttResult(false);
        assertThat(waitForProbeRttBehindAQueue()).isGreaterThan(firstNs);
        states.onProbeRttResult(true);
        assertThat(waitForProbeRttBehindAQueue()).isEqualTo(firstNs);
    }

    @Test
    void goesBackToStartupIfThatResumes() {
        endStartup();
        nextStates(5);
        startup.resume();
        assertThat(next().state).isEqualTo(State.STARTUP);
    }

    private long waitForProbeRttBehindAQueue() {
        long startNs = nowNs;
        delay.reset(nowNs, RTT_NS, 0);
        for (int i = 0; i < 1000; i++) {
            Round round = next();
            states.onRound(round);
            if (round.state == State.PROBE_RTT) {
                return nowNs - startNs;
            }
        }
        throw new AssertionError("no ProbeRTT");
    }

    private void endStartup() {
        states.onRound(Rounds.round(State.STARTUP, RATE));
        states.onRound(Rounds.queued(Rounds.round(State.STARTUP, RATE)));
    }

    private Round nextIn(State state) {
        for (int i = 0; i < 100; i++) {
            Round round = next();
            if (round.state == state) {
                return round;
            }
        }
        throw new AssertionError("no round in " + state);
    }

    private List<State> nextStates(int count) {
        List<State> seen = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            seen.add(next().state);
        }
        return seen;
    }

    private Round next() {
        nowNs += RTT_NS;
        delay.onSample(nowNs, RTT_NS + queueNs, queueNs, 0);
        return states.nextRound(nowNs, drained, false);
    }
}
