package dev.flowgate.transport;

import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/** A lock and condition for state that event loops change and other threads wait for. Waiting releases the lock. */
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

    /** Runs a non-blocking action under the lock, then wakes all waiting threads. */
    <E extends Exception> void change(Change<E> action) throws E {
        lock.lock();
        try {
            action.run();
            changed.signalAll();
        } finally {
            lock.unlock();
        }
    }

    /** Takes the lock until the guard is closed. The timeout bounds the sum of all waits on that guard. */
    @SuppressWarnings("LockNotBeforeTry")
    Guard enter(Duration timeout) {
        checkMayBlock.run();
        Guard guard = new Guard(timeout);
        lock.lock();
        return guard;
    }

    final class Guard implements AutoCloseable {
        private final Duration timeout;
        private long remainingNs;

        private Guard(Duration timeout) {
            this.timeout = timeout;
            this.remainingNs = TimeUnit.NANOSECONDS.convert(timeout);
        }

        /**
         * Waits for a change. A timeout or an interrupt is thrown only by the next call, instead of waiting again. So
         * the caller always rechecks its condition first, and an exception never hides a success.
         */
        @SuppressWarnings("WaitNotInLoop") // The caller loops.
        void await(String unmetCondition) throws InterruptedIOException {
            if (Thread.currentThread().isInterrupted()) {
                throw new InterruptedIOException("interrupted, and " + unmetCondition);
            }
            if (remainingNs <= 0) {
                throw new SocketTimeoutException(unmetCondition + " in " + timeout.toMillis() + " ms");
            }
            try {
                remainingNs = changed.awaitNanos(remainingNs);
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
