package dev.flowgate.transport.internal.congestion.bbr;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PacketCountsTest {
    @Test
    void spuriousLossesCountAsAcknowledgedAndTheRestIsLeftOver() {
        PacketCounts counts = Rounds.counts(100, 10, 2);
        assertThat(counts.lossRuns).isEqualTo(5);
        assertThat(counts.onSpuriousLoss(4)).isZero();
        assertThat(counts.lossRate()).isEqualTo(0.06);
        assertThat(counts.onSpuriousLoss(9)).isEqualTo(3);
        assertThat(counts.acked).isEqualTo(100);
        assertThat(counts.lossRuns).isZero();
    }

    @ParameterizedTest(name = "{0} of 100 lost in runs of {1}")
    @CsvSource({"70, 1, true", "70, 70, false", "20, 1, false"})
    void lossIsHeavyIfItIsHighAndScattered(int lost, int runLength, boolean heavy) {
        assertThat(Rounds.counts(100, lost, runLength).isHeavyLoss()).isEqualTo(heavy);
    }
}
