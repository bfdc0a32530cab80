package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.base.Time;
import org.junit.jupiter.api.Test;

class PathLivenessTest {
    private final PathLiveness liveness = new PathLiveness(0);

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

    @Test
    void aKeepAliveIsDueOneIntervalAfterTheLastAckElicitingPacket() {
        liveness.onAckElicitingSent(ms(100));
        assertThat(liveness.needsKeepAlive(ms(2100) - 1, ms(2000))).isFalse();
        assertThat(liveness.needsKeepAlive(ms(2100), ms(2000))).isTrue();
    }
}
