package dev.flowgate.transport.internal.congestion.bbr;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MinRttFilterTest {
    private final MinRttFilter filter = new MinRttFilter();

    @Test
    void takesTheLowestSample() {
        assertThat(filter.isKnown()).isFalse();
        for (long rttMs : new long[] {50, 40, 60}) {
            filter.onSample(0, rttMs * MILLISECOND, 0);
        }
        assertThat(filter.isKnown()).isTrue();
        assertThat(filter.valueNs()).isEqualTo(40 * MILLISECOND);
    }

    @ParameterizedTest(name = "{1} ms on a path of {0} ms, with a slack of {2} ms")
    @CsvSource({"10, 11, 0, false", "10, 12, 0, true", "10, 12, 1, false", "320, 330, 0, false", "320, 331, 0, true"})
    void becomesStaleAfterFiveSecondsWithoutASampleNearIt(long minMs, long sampleMs, long slackMs, boolean stale) {
        filter.onSample(0, minMs * MILLISECOND, 0);
        filter.onSample(SECOND, sampleMs * MILLISECOND, slackMs * MILLISECOND);
        assertThat(filter.isStale(5 * SECOND)).isFalse();
        assertThat(filter.isStale(5 * SECOND + 1)).isEqualTo(stale);
    }

    @Test
    void aProbeReplacesItWithTheLowestSampleOfTheProbe() {
        filter.onSample(0, 20 * MILLISECOND, 0);
        filter.beginProbe();
        filter.onSample(6 * SECOND, 70 * MILLISECOND, 0);
        filter.onSample(6 * SECOND, 90 * MILLISECOND, 0);
        assertThat(filter.valueNs()).isEqualTo(20 * MILLISECOND);
        filter.endProbe(7 * SECOND);
        assertThat(filter.valueNs()).isEqualTo(70 * MILLISECOND);
        assertThat(filter.ageNs(7 * SECOND)).isZero();
    }

    @Test
    void aProbeWithoutSamplesKeepsIt() {
        filter.onSample(0, 20 * MILLISECOND, 0);
        filter.beginProbe();
        filter.endProbe(SECOND);
        assertThat(filter.valueNs()).isEqualTo(20 * MILLISECOND);
    }

    @Test
    void aPacketThatWasAloneInFlightReplacesAValueOlderThanASecond() {
        filter.onSample(0, 20 * MILLISECOND, 0);
        filter.onLoneSample(SECOND, 70 * MILLISECOND);
        assertThat(filter.valueNs()).isEqualTo(20 * MILLISECOND);
        filter.onLoneSample(SECOND + 1, 70 * MILLISECOND);
        assertThat(filter.valueNs()).isEqualTo(70 * MILLISECOND);
    }
}
