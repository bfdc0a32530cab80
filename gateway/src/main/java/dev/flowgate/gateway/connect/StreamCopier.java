package dev.flowgate.gateway.connect;

import dev.flowgate.transport.BlockingFlow;
import dev.flowgate.transport.flow.Reason;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;

/** Copies between a flow and a pair of streams, with a thread for each direction. Each direction ends by itself. */
public final class StreamCopier {
    private static final int BUFFER_BYTES = 64 * 1024;

    /** A session may be idle for any time. The link's {@code resume-timeout} bounds the wait for a peer that is gone. */
    private static final Duration IDLE_TIMEOUT = Duration.ofDays(3650);

    private interface Direction {
        void copy() throws IOException;
    }

    private final BlockingFlow flow;

    private StreamCopier(BlockingFlow flow) {
        this.flow = flow;
    }

    /**
     * Blocks until both directions have ended cleanly, and the peer has all of the input. The output is closed only
     * after the flow's clean end. On any failure the flow is reset.
     */
    public static void copy(InputStream input, BlockingFlow flow, OutputStream output)
            throws IOException, InterruptedException {
        flow.setTimeout(IDLE_TIMEOUT);
        StreamCopier copier = new StreamCopier(flow);
        try {
            CompletableFuture<Boolean> sending = start("flowgate-send", () -> copier.send(input));
            CompletableFuture<Boolean> receiving = start("flowgate-receive", () -> copier.receive(output));
            // If the flow fails, a reply that has arrived in full can still be read.
            // So only a failed input ends the wait.
            var unused = sending.exceptionally(
                    failure -> failure instanceof InputException && receiving.completeExceptionally(failure));
            await(receiving);
            await(sending);
            flow.close();
        } finally {
            flow.abort(Reason.RESET);
        }
    }

    private void send(InputStream input) throws IOException {
        byte[] buffer = new byte[BUFFER_BYTES];
        for (int count = read(input, buffer); count >= 0; count = read(input, buffer)) {
            flow.output().write(buffer, 0, count);
        }
        flow.finish();
    }

    private void receive(OutputStream output) throws IOException {
        byte[] buffer = new byte[BUFFER_BYTES];
        for (int count = flow.input().read(buffer);
                count >= 0;
                count = flow.input().read(buffer)) {
            try {
                output.write(buffer, 0, count);
            } catch (IOException e) {
                throw new IOException("cannot write to standard output: " + e.getMessage(), e);
            }
        }
        output.close();
    }

    private static int read(InputStream input, byte[] buffer) throws InputException {
        try {
            return input.read(buffer);
        } catch (IOException e) {
            throw new InputException(e);
        }
    }

    private static CompletableFuture<Boolean> start(String name, Direction direction) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        Thread thread = new Thread(
                () -> {
                    try {
                        direction.copy();
                        done.complete(true);
                    } catch (IOException | RuntimeException e) {
                        done.completeExceptionally(e);
                    }
                },
                name);
        thread.setDaemon(true);
        thread.start();
        return done;
    }

    private static void await(CompletableFuture<Boolean> direction) throws IOException, InterruptedException {
        try {
            direction.get();
        } catch (ExecutionException e) {
            throw e.getCause() instanceof IOException failure ? failure : new IOException(e.getCause());
        }
    }

    private static final class InputException extends IOException {
        private static final long serialVersionUID = 1;

        InputException(IOException cause) {
            super("cannot read standard input: " + cause.getMessage(), cause);
        }
    }
}
