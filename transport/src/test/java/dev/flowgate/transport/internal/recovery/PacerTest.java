package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PacerTest {
    private static final int DATAGRAM_BYTES = 1000;

    private final Pacer pacer = new Pacer();

    @ParameterizedTest(name = "{0} bytes a second, timers {1} us late")
    @CsvSource({"10000, 0", "1000000, 0", "50000000, 0", "1000000, 2000", "50000000, 2000"})
    void holdsTheRateEvenIfTimersAreLate(double bytesPerSecond, long lateUs) {
        burst(0, bytesPerSecond);
        long sentBytes = 0;
        long nowNs = 0;
        while (nowNs < 10 * SECOND) {
            nowNs = pacer.nextBurstNs(bytesPerSecond) + lateUs * MICROSECOND;
            long burstBytes = burst(nowNs, bytesPerSecond);
            assertThat(burstBytes).isPositive();
            sentBytes += burstBytes;
        }
        assertThat((double) sentBytes * SECOND / nowNs).isCloseTo(bytesPerSecond, withinPercentage(1));
    }

    @ParameterizedTest(name = "{0} bytes a second")
    @CsvSource({"1000, 3000", "10000000, 41000", "10000000000, 328000"})
    void anIdleTimeEarnsOnlyABoundedBurst(double bytesPerSecond, long bytes) {
        burst(0, bytesPerSecond);
        pacer.onIdle();
        assertThat(burst(3600 * SECOND, bytesPerSecond)).isEqualTo(bytes);
    }

    @Test
    void afterABurstItWaitsAboutAMillisecond() {
        burst(0, 10e6);
        long nextNs = pacer.nextBurstNs(10e6);
        assertThat(nextNs).isBetween(MILLISECOND, 1200 * MICROSECOND);
        assertThat(burst(nextNs - MICROSECOND, 10e6)).isZero();
        assertThat(burst(nextNs, 10e6)).isEqualTo(11_000);
    }

    @ParameterizedTest(name = "paused for {0} ms of every 100")
    @ValueSource(longs = {10, 30, 50})
    void catchesUpAfterPauses(long pauseMs) {
        long sentBytes = 0;
        for (long startMs = 0; startMs < 10_000; startMs += 100) {
            sentBytes += sendBetween(startMs + pauseMs, startMs + 100);
        }
        assertThat(sentBytes).isCloseTo(100_000_000L, withinPercentage(2));
    }

    @Test
    void holdsTheRateOnAThreadThatWakesOnlyEveryTenMilliseconds() {
        long sentBytes = 0;
        for (long ms = 0; ms < 10_000; ms += 10) {
            sentBytes += burst(ms * MILLISECOND, 10e6);
        }
        assertThat(sentBytes).isCloseTo(100_000_000L, withinPercentage(2));
    }

    @Test
    void aWriterThatRanDryForAMomentIsStillCaughtUpFor() {
        sendBetween(0, 100);
        pacer.onIdle();
        pacer.nextBurstNs(10e6);
        assertThat(sendBetween(150, 250)).isCloseTo(1_500_000L, withinPercentage(6));
    }

    @Test
    void catchesUpGraduallyAndOnlyOnPartOfALongPause() {
        sendBetween(0, 100);
        long firstBytes = sendBetween(10_000, 10_010);
        assertThat(firstBytes).isBetween(150_000L, 500_000L);
        assertThat(firstBytes + sendBetween(10_010, 11_000)).isBetween(10_300_000L, 13_000_000L);
    }

    @Test
    void doesNotCatchUpOnAnIdleTime() {
        sendBetween(0, 100);
        pacer.onIdle();
        assertThat(sendBetween(150, 250)).isCloseTo(1_000_000L, withinPercentage(6));
    }

    /** Sends whenever the pacer allows it, at 10 MB a second. */
    private long sendBetween(long startMs, long endMs) {
        long sentBytes = 0;
        for (long nowNs = startMs * MILLISECOND; nowNs < endMs * MILLISECOND; ) {
            sentBytes += burst(nowNs, 10e6);
            nowNs = Math.max(nowNs + MICROSECOND, pacer.nextBurstNs(10e6));
        }
        return sentBytes;
    }

    private long burst(long nowNs, double bytesPerSecond) {
        long allowedBytes = pacer.allowanceBytes(nowNs, bytesPerSecond, DATAGRAM_BYTES);
        long sentBytes = 0;
        for (; sentBytes < allowedBytes; sentBytes += DATAGRAM_BYTES) {
            pacer.onSent(DATAGRAM_BYTES);
        }
        return sentBytes;
    }
}
