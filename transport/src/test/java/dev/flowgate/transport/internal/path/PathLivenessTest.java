package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.base.Time;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PathLivenessTest {
    private final PathLiveness liveness = new PathLiveness(0, true);

    @Test
    void aPathIsSilentFourProbeTimeoutsAfterItsOldestUnacknowledgedPacketAndNoSoonerThanASecond() {
        assertThat(liveness.silentAtNs(ms(10))).isEqualTo(Time.NEVER);

        liveness.onAckElicitingSent(ms(100));
        liveness.onAckElicitingSent(ms(200));

        assertThat(liveness.silentAtNs(ms(10))).isEqualTo(ms(1100));
        assertThat(liveness.silentAtNs(ms(700))).isEqualTo(ms(2900));
    }

    @Test
    void anAcknowledgementRestartsTheWaitOrEndsIt() {
        liveness.onAckElicitingSent(0);

        liveness.onAcked(ms(900), true);
        assertThat(liveness.silentAtNs(ms(10))).isEqualTo(ms(1900));

        liveness.onAcked(ms(950), false);
        assertThat(liveness.silentAtNs(ms(10))).isEqualTo(Time.NEVER);
    }

    @Test
    void beingUnableToSendIsSilenceToo() {
        liveness.onUnableToSend(ms(100));

        assertThat(liveness.silentAtNs(ms(10))).isEqualTo(ms(1100));
    }

    @ParameterizedTest
    @CsvSource({"true, true, 2000", "true, false, 5000", "false, true, 10000", "false, false, 10000"})
    void theDiallerSendsKeepAlivesFirst(boolean dialled, boolean hasFlows, int afterMs) {
        PathLiveness idle = new PathLiveness(0, dialled);

        assertThat(idle.needsKeepAlive(ms(afterMs) - 1, hasFlows)).isFalse();
        assertThat(idle.needsKeepAlive(ms(afterMs), hasFlows)).isTrue();
    }
}
