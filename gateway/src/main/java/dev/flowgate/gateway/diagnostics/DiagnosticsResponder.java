package dev.flowgate.gateway.diagnostics;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.time.Duration;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * The server side of one diagnostics flow. It buffers nothing, writes only while the flow has room, and ends the flow
 * after the requested duration. It runs on the flow's loop.
 */
public final class DiagnosticsResponder implements FlowHandler {
    private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(10);
    private static final Duration REPORT_INTERVAL = Duration.ofMillis(100);

    private final Flow flow;
    private Stage stage = new AwaitingRequest();
    private @Nullable Future<?> timer;

    private DiagnosticsResponder(Flow flow) {
        this.flow = flow;
    }

    /** Serves a flow to the diagnostics service. Call it on the flow's loop. */
    public static void serve(Flow flow) {
        DiagnosticsResponder responder = new DiagnosticsResponder(flow);
        responder.setTimer(REQUEST_TIMEOUT.toNanos(), responder::abort);
        flow.handle(responder);
    }

    @Override
    public void onReadable() {
        stage.advance();
    }

    @Override
    public void onWritable() {
        stage.advance();
    }

    @Override
    public void onClosed() {
        cancelTimer();
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        abort(); // frees what is left to read
    }

    private void abort() {
        cancelTimer();
        flow.abort(Reason.RESET);
    }

    /** Sets the flow's only timer, replacing the previous one. */
    private void setTimer(long delayNs, Runnable action) {
        cancelTimer();
        timer = flow.loop().schedule(action, delayNs, NANOSECONDS);
    }

    private void cancelTimer() {
        if (timer != null) {
            timer.cancel(false);
        }
    }

    private interface Stage {
        /** Reads and writes as much as is possible now. */
        void advance();
    }

    private final class AwaitingRequest implements Stage {
        private final ByteBuf requestBytes =
                Unpooled.wrappedBuffer(new byte[DiagnosticsRequest.BYTES]).clear();

        @Override
        public void advance() {
            for (ByteBuf data = flow.read(); data != null; data = flow.read()) {
                try {
                    requestBytes.writeBytes(data, Math.min(requestBytes.writableBytes(), data.readableBytes()));
                    if (!requestBytes.isWritable()) {
                        ByteBuf rest = data;
                        DiagnosticsRequest.read(requestBytes)
                                .ifPresentOrElse(request -> begin(request, rest), DiagnosticsResponder.this::abort);
                        return;
                    }
                } finally {
                    data.release();
                }
            }
            if (flow.isReadFinished()) {
                abort();
            }
        }

        /** @param rest the bytes that followed the request in the same buffer */
        private void begin(DiagnosticsRequest request, ByteBuf rest) {
            flow.accept();
            long durationNs = request.duration().toNanos();
            setTimer(durationNs, DiagnosticsResponder.this::abort);
            stage = switch (request.mode()) {
                case ECHO -> new Echo(rest);
                case SINK -> new Sink(rest, durationNs);
                case SOURCE -> new Source(rest);
            };
            stage.advance();
        }
    }

    private final class Echo implements Stage {
        Echo(ByteBuf first) {
            if (first.isReadable()) {
                flow.write(first.retain());
            }
        }

        @Override
        public void advance() {
            while (flow.writableBytes() > 0) {
                ByteBuf data = flow.read();
                if (data == null) {
                    break;
                }
                flow.write(data);
            }
            if (flow.isReadFinished()) {
                flow.finish();
            }
        }
    }

    /** Counts bytes until the duration is over or the client finishes. Then it sends the final count and a FIN. */
    private final class Sink implements Stage {
        private final long startNs = System.nanoTime();
        private final long durationNs;
        private long bytes;
        private long reportedBytes;

        Sink(ByteBuf first, long durationNs) {
            this.durationNs = durationNs;
            bytes = first.readableBytes();
            scheduleReport();
        }

        @Override
        public void advance() {
            bytes += ZeroPayload.drain(flow);
            if (flow.isReadFinished()) {
                finishWithCount();
            }
        }

        private void scheduleReport() {
            setTimer(
                    Math.min(REPORT_INTERVAL.toNanos(), durationNs - byteCount().elapsedNs()), this::onReportDue);
        }

        private void onReportDue() {
            ByteCount byteCount = byteCount();
            if (byteCount.elapsedNs() >= durationNs) {
                finishWithCount();
                return;
            }
            // Counts are cumulative, so one can be skipped if nothing has changed or the flow has no room.
            if (bytes > reportedBytes && flow.writableBytes() >= ByteCount.BYTES) {
                reportedBytes = bytes;
                flow.write(byteCount.encode());
            }
            scheduleReport();
        }

        private void finishWithCount() {
            flow.write(byteCount().encode());
            flow.finish();
            abort(); // stops the client's bytes; a finished direction is still delivered
        }

        private ByteCount byteCount() {
            return new ByteCount(bytes, System.nanoTime() - startNs);
        }
    }

    /** Sends zeros. The client must send nothing after its request. */
    private final class Source implements Stage {
        private final int strayBytes;

        Source(ByteBuf first) {
            strayBytes = first.readableBytes();
        }

        @Override
        public void advance() {
            if (strayBytes + ZeroPayload.drain(flow) > 0) {
                abort();
            } else {
                ZeroPayload.write(flow, Long.MAX_VALUE);
            }
        }
    }
}
