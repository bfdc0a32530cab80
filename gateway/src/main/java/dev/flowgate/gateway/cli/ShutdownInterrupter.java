package dev.flowgate.gateway.cli;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.CountDownLatch;

/**
 * Turns Ctrl-C or SIGTERM into an interrupt of the thread that created this object, and delays the JVM's exit until
 * this object is closed. That gives a command time to print its summary and close its link.
 */
final class ShutdownInterrupter implements AutoCloseable {
    private static final int CLOSE_TIMEOUT_SECONDS = 10;

    private final CountDownLatch closed = new CountDownLatch(1);

    ShutdownInterrupter() {
        Thread command = Thread.currentThread();
        Runtime.getRuntime().addShutdownHook(new Thread(() -> interrupt(command), "flowgate-ctrl-c"));
    }

    @Override
    public void close() {
        closed.countDown();
    }

    private void interrupt(Thread command) {
        if (closed.getCount() > 0) {
            command.interrupt();
            try {
                boolean unused = closed.await(CLOSE_TIMEOUT_SECONDS, SECONDS);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
        }
    }
}
