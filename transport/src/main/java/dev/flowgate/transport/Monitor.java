package dev.flowgate.transport;

import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/** Guards state that event loops change and other threads wait on. Nobody holds it while waiting. */
final class Monitor {
    interface Change<E extends Exception> {
        void run() throws E;
    }

    private final Lock lock = new ReentrantLock();
    private final Condition changed = lock.newCondition();
    private final Runnable checkMayBlock;

    /** @param checkMayBlock throws on a thread that must not wait */
    Monitor(Runnable checkMayBlock) {
        this.checkMayBlock = checkMayBlock;
    }

    /** Runs an action that does not wait, and wakes all who do. */
    <E extends Exception> void change(Change<E> action) throws E {
        lock.lock();
        try {
            action.run();
            changed.signalAll();
        } finally {
            lock.unlock();
        }
    }

    /** Holds the monitor until the visit is closed, but for its waits, which take that long at most together. */
    @SuppressWarnings("LockNotBeforeTry")
    Visit enter(Duration timeout) {
        checkMayBlock.run();
        Visit visit = new Visit(timeout);
        lock.lock();
        return visit;
    }

    final class Visit implements AutoCloseable {
        private final Duration timeout;
        private long leftNs;

        private Visit(Duration timeout) {
            this.timeout = timeout;
            this.leftNs = TimeUnit.NANOSECONDS.convert(timeout);
        }

        /**
         * Waits for a change. It throws only in place of waiting, so the caller has always just seen its condition
         * unmet, and an exception never hides a success.
         */
        @SuppressWarnings("WaitNotInLoop") // The caller loops.
        void await(String otherwise) throws InterruptedIOException {
            if (Thread.currentThread().isInterrupted()) {
                throw new InterruptedIOException("interrupted, and " + otherwise);
            }
            if (leftNs <= 0) {
                throw new SocketTimeoutException(otherwise + " in " + timeout.toMillis() + " ms");
            }
            try {
                leftNs = changed.awaitNanos(leftNs);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }

        @Override
        public void close() {
            lock.unlock();
        }
    }
}
