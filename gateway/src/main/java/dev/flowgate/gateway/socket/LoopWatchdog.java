package dev.flowgate.gateway.socket;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.EventExecutor;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Detects event loops that have stopped running their timers, and so serve no link or connection. Thread-safe. */
public final class LoopWatchdog {
    /** Far longer than a loop iteration or a garbage collection takes, even on a host that is short of CPU. */
    public static final Duration STUCK_AFTER = Duration.ofSeconds(10);

    private static final Logger log = LoggerFactory.getLogger(LoopWatchdog.class);
    private static final Duration HEARTBEAT_INTERVAL = Duration.ofSeconds(1);

    private final LongSupplier clockNs;
    private final List<Heartbeat> heartbeats = new ArrayList<>();

    /** Starts a heartbeat on each loop, which runs until that loop shuts down. */
    LoopWatchdog(EventLoopGroup loops, LongSupplier clockNs) {
        this.clockNs = clockNs;
        for (EventExecutor loop : loops) {
            Heartbeat heartbeat = new Heartbeat();
            heartbeats.add(heartbeat);
            var unused = loop.scheduleWithFixedDelay(heartbeat::beat, 0, HEARTBEAT_INTERVAL.toNanos(), NANOSECONDS);
        }
    }

    /** How many loops are stuck. Logs a stuck loop's stack trace, once each time it gets stuck. */
    public int stuckLoops() {
        return (int) heartbeats.stream().filter(Heartbeat::isStuck).count();
    }

    private final class Heartbeat {
        private long lastNs = clockNs.getAsLong();
        private @Nullable Thread thread;
        private boolean logged;

        synchronized void beat() {
            lastNs = clockNs.getAsLong();
            thread = Thread.currentThread();
            logged = false;
        }

        synchronized boolean isStuck() {
            Duration silence = Duration.ofNanos(clockNs.getAsLong() - lastNs);
            if (silence.compareTo(STUCK_AFTER) <= 0) {
                return false;
            }
            if (!logged && thread != null) {
                logged = true;
                Throwable where = new Throwable("where it stands");
                where.setStackTrace(thread.getStackTrace());
                log.error("event loop {} has been stuck for {} s", thread.getName(), silence.toSeconds(), where);
            }
            return true;
        }
    }
}
