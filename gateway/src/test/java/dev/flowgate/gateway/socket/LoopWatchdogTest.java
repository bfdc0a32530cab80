package dev.flowgate.gateway.socket;

import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class LoopWatchdogTest {
    @Test
    void aLoopCountsAsStuckWhileItHasRunNoTimerForTooLong() throws Exception {
        AtomicLong clockNs = new AtomicLong();
        CountDownLatch blocked = new CountDownLatch(1);
        CountDownLatch release = new CountDownLatch(1);
        try (EventLoops loops = new EventLoops(2, true)) {
            LoopWatchdog watchdog = new LoopWatchdog(loops.group(), clockNs::get);
            loops.group().next().submit(() -> {
                blocked.countDown();
                release.await();
                return null;
            });
            blocked.await();

            clockNs.set(LoopWatchdog.STUCK_AFTER.toNanos());
            assertThat(watchdog.stuckLoops()).isZero();

            clockNs.incrementAndGet();
            await().until(() -> watchdog.stuckLoops() == 1);

            release.countDown();
            await().until(() -> watchdog.stuckLoops() == 0);
        }
    }
}
