package dev.flowgate.transport.support.dns;

import io.netty.channel.EventLoop;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A timer that holds at most one pending action. For its loop's thread. */
final class Timer {
    private final EventLoop loop;
    private @Nullable Future<?> pending;

    Timer(EventLoop loop) {
        this.loop = loop;
    }

    /** Replaces any action that is pending. */
    void set(long delayMs, Runnable action) {
        cancel();
        pending = loop.schedule(action, delayMs, TimeUnit.MILLISECONDS);
    }

    void cancel() {
        if (pending != null) {
            pending.cancel(false);
            pending = null;
        }
    }
}
