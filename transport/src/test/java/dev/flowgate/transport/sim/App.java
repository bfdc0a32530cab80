package dev.flowgate.transport.sim;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * The application at one end of a stream. It writes a known pattern under backpressure, and checks every byte and event
 * that it receives.
 */
public sealed class App implements FlowHandler permits MessageApp {
    /** The length of the pattern. It is a prime, so that data that is off by whole pages or packets never matches. */
    private static final int PERIOD = 1_000_003;

    private static final int MAX_WRITE = 64 * 1024;
    private static final byte[] PATTERN = pattern();

    public final Flow flow;
    public long written;
    public long received;
    public boolean accepted;
    public boolean readFinished;
    public boolean closed;
    public Reason aborted;
    public boolean readsWhole;
    public boolean abortedHere;
    public boolean finishedBeforeAbort;
    public Runnable onRead = () -> {};

    private final Simulator sim;
    private long toWrite;
    private boolean toFinish;
    private boolean finished;
    private boolean paused;

    public App(Simulator sim, Flow flow) {
        this.sim = sim;
        this.flow = flow;
        flow.handle(this);
    }

    /** An app for a stream, or a {@link MessageApp} for a message flow. */
    public static App of(Simulator sim, Flow flow) {
        return flow.spec().isMessages() ? new MessageApp(sim, flow) : new App(sim, flow);
    }

    /** Runs the simulator for that long, and returns what each of the apps received meanwhile, in Mbit/s. */
    public static double[] mbit(Simulator sim, List<App> receivers, long durationNs) {
        long[] before = receivers.stream().mapToLong(app -> app.received).toArray();
        sim.run(durationNs);
        return IntStream.range(0, before.length)
                .mapToDouble(i -> (receivers.get(i).received - before[i]) * 8000.0 / durationNs)
                .toArray();
    }

    /** Writes that many more bytes, as fast as backpressure allows. */
    public App send(long bytes) {
        toWrite += bytes;
        onWritable();
        return this;
    }

    /** Writes at once, and ignores backpressure. */
    public App force(int bytes) {
        toWrite += bytes;
        while (written < toWrite) {
            written += write(toWrite - written, MAX_WRITE);
        }
        return this;
    }

    /** Finishes the flow once all pending bytes are written. */
    public App finish() {
        toFinish = true;
        onWritable();
        return this;
    }

    public boolean hasFinished() {
        return finished;
    }

    /** Sends as much as it receives, and finishes when the peer does. */
    public App echo() {
        onRead = () -> {
            send(received - toWrite);
            if (readFinished) {
                finish();
            }
        };
        return this;
    }

    /** Stops reading. */
    public App pause() {
        paused = true;
        return this;
    }

    public boolean isPaused() {
        return paused;
    }

    public void resume() {
        paused = false;
        read();
    }

    public void abort() {
        finishedBeforeAbort |= finished;
        abortedHere |= !closed;
        flow.abort(Reason.RESET);
    }

    public boolean isOver() {
        return closed || aborted != null || abortedHere;
    }

    /** Sends that much to an echo, and returns how long the answer took. */
    public long roundTrip(int bytes) {
        send(bytes);
        return sim.runUntil("the echo", Simulator.seconds(600), () -> received == toWrite);
    }

    @Override
    public void onAccepted() {
        require(!accepted && !isOver(), "accepted twice or late");
        accepted = true;
    }

    @Override
    public void onReadable() {
        require(!isOver(), "an event came after the end");
        read();
    }

    @Override
    public void onWritable() {
        while (written < toWrite && flow.writableBytes() > 0) {
            written += write(toWrite - written, Math.min(MAX_WRITE, flow.writableBytes()));
        }
        if (toFinish && written == toWrite && !finished && !isOver()) {
            finished = true;
            flow.finish();
        }
    }

    @Override
    public void onClosed() {
        require(!isOver() && readFinished && finished, "closed before both directions ended");
        closed = true;
    }

    @Override
    public void onAborted(Reason reason, boolean whole) {
        require(!isOver(), "aborted after the end");
        aborted = reason;
        readsWhole = whole;
        read();
    }

    /** Returns how many bytes it wrote. */
    int write(long leftBytes, int roomBytes) {
        int length = (int) Math.min(roomBytes, leftBytes);
        flow.write(Unpooled.wrappedBuffer(PATTERN, (int) (written % PERIOD), length));
        return length;
    }

    void check(ByteBuf bytes) {
        int from = bytes.arrayOffset() + bytes.readerIndex();
        int length = bytes.readableBytes();
        int at = (int) (received % PERIOD);
        require(Arrays.equals(bytes.array(), from, from + length, PATTERN, at, at + length), "wrong bytes");
    }

    private void read() {
        for (ByteBuf bytes = paused ? null : flow.read(); bytes != null; bytes = flow.read()) {
            check(bytes);
            received += bytes.readableBytes();
            bytes.release();
        }
        readFinished |= flow.isReadFinished();
        onRead.run();
    }

    private void require(boolean condition, String otherwise) {
        if (!condition) {
            throw new AssertionError(otherwise + " at offset " + received + ", seed " + sim.seed);
        }
    }

    private static byte[] pattern() {
        byte[] pattern = new byte[PERIOD + MAX_WRITE];
        new SplittableRandom(1).nextBytes(pattern);
        System.arraycopy(pattern, 0, pattern, PERIOD, MAX_WRITE);
        return pattern;
    }
}
