package dev.flowgate.gateway.logging;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.ArrayDeque;
import java.util.Queue;

/** A bounded queue of writes to one output, and the daemon thread that performs them in order. Thread-safe. */
final class OutputQueue {
    /** The heap that a queued write uses in addition to its bytes. */
    static final int OVERHEAD_BYTES = 96;

    private record Write(long costBytes, Runnable action) {}

    private final long capacityBytes;
    private final Queue<Write> writes = new ArrayDeque<>();
    private long usedBytes;
    private boolean closed;

    private OutputQueue(long capacityBytes) {
        this.capacityBytes = capacityBytes;
    }

    static OutputQueue start(String threadName, long capacityBytes) {
        OutputQueue queue = new OutputQueue(capacityBytes);
        new WriterThread(queue::writeUntilClosed, threadName).start();
        return queue;
    }

    /** Whether the caller is a queue's writer thread, which may block on an output. */
    static boolean onWriterThread() {
        return Thread.currentThread() instanceof WriterThread;
    }

    /** Never waits for the output. Returns false if the write does not fit, or the queue is closed. */
    synchronized boolean offer(long bytes, Runnable action) {
        long costBytes = bytes + OVERHEAD_BYTES;
        if (closed || usedBytes + costBytes > capacityBytes) {
            return false;
        }
        add(new Write(costBytes, action));
        return true;
    }

    /** Rejects further writes. The writer thread performs the queued ones, then the given action, and ends. */
    synchronized void close(Runnable lastAction) {
        if (!closed) {
            add(new Write(OVERHEAD_BYTES, lastAction));
            closed = true;
        }
    }

    /** Waits until all is written, or until the deadline, which is a value of {@link System#nanoTime}. */
    synchronized void awaitEmpty(long deadlineNs) {
        try {
            while (usedBytes > 0 && deadlineNs - System.nanoTime() > 0) {
                NANOSECONDS.timedWait(this, deadlineNs - System.nanoTime());
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized void add(Write write) {
        writes.add(write);
        usedBytes += write.costBytes();
        notifyAll();
    }

    private void writeUntilClosed() {
        try {
            while (awaitWrite()) {
                Write write = take();
                write.action().run();
                release(write);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized boolean awaitWrite() throws InterruptedException {
        while (writes.isEmpty() && !closed) {
            wait();
        }
        return !writes.isEmpty();
    }

    private synchronized Write take() {
        return writes.remove();
    }

    private synchronized void release(Write write) {
        usedBytes -= write.costBytes();
        if (usedBytes == 0) {
            notifyAll();
        }
    }

    private static final class WriterThread extends Thread {
        WriterThread(Runnable work, String name) {
            super(work, name);
            setDaemon(true);
        }
    }
}
