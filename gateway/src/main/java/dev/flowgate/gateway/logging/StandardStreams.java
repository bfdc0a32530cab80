package dev.flowgate.gateway.logging;

import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Makes {@link System#out} and {@link System#err} non-blocking, for what is printed outside the log: the cause of a
 * failed start, an uncaught exception, or a library's warning. What does not fit in the queue is dropped.
 */
public final class StandardStreams {
    private static final int CAPACITY_BYTES = 1 << 20;
    private static final Duration FLUSH_TIMEOUT = Duration.ofSeconds(2);
    private static final List<OutputQueue> QUEUES = new CopyOnWriteArrayList<>();

    private StandardStreams() {}

    public static void makeNonBlocking() {
        System.setOut(queued(System.out, "stdout"));
        System.setErr(queued(System.err, "stderr"));
    }

    /** Waits a bounded time for what is queued. Call it before the process exits. */
    public static void flush() {
        long deadlineNs = System.nanoTime() + FLUSH_TIMEOUT.toNanos();
        QUEUES.forEach(queue -> queue.awaitEmpty(deadlineNs));
    }

    private static PrintStream queued(PrintStream output, String name) {
        OutputQueue queue = OutputQueue.start("flowgate-" + name, CAPACITY_BYTES);
        QUEUES.add(queue);
        String encoding = System.getProperty(name + ".encoding", System.getProperty("sun." + name + ".encoding"));
        Charset charset = encoding != null && Charset.isSupported(encoding)
                ? Charset.forName(encoding)
                : Charset.defaultCharset();
        return new QueuedPrintStream(output, queue, charset);
    }

    /** The log's writer thread bypasses this queue, because the log has its own queue and counts its own drops. */
    private static final class QueuedPrintStream extends PrintStream {
        private final PrintStream output;

        QueuedPrintStream(PrintStream output, OutputQueue queue, Charset charset) {
            super(new QueuedBytes(output, queue), true, charset);
            this.output = output;
        }

        /** The direct write must not hold this stream's lock, which every other thread needs to print. */
        @Override
        public void write(byte[] bytes, int offset, int length) {
            if (OutputQueue.onWriterThread()) {
                output.write(bytes, offset, length);
                output.flush();
            } else {
                super.write(bytes, offset, length);
            }
        }

        @Override
        public void write(byte[] bytes) {
            write(bytes, 0, bytes.length);
        }
    }

    private static final class QueuedBytes extends OutputStream {
        private final PrintStream output;
        private final OutputQueue queue;

        QueuedBytes(PrintStream output, OutputQueue queue) {
            this.output = output;
            this.queue = queue;
        }

        @Override
        public void write(int value) {
            write(new byte[] {(byte) value}, 0, 1);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) {
            byte[] copy = Arrays.copyOfRange(bytes, offset, offset + length);
            queue.offer(length, () -> {
                output.write(copy, 0, length);
                output.flush();
            });
        }
    }
}
