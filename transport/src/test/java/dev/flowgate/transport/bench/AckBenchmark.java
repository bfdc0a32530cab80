package dev.flowgate.transport.bench;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.recovery.PacketOutcomeListener;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.recovery.SentPacket;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * One acknowledgement of 16 packets under the default controller, and the tracking of the 16 that take their place.
 * The cost should not grow with the number in flight.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class AckBenchmark implements PacketOutcomeListener {
    private static final int PACKETS_PER_ACK = 16;
    private static final int DATAGRAM_BYTES = 1472;
    private static final long PACKET_NS = 10 * Time.MICROSECOND;
    private static final List<Frame> FRAMES = List.of(new Frame.Ping());

    @Param({"1000", "10000"})
    public int inFlight;

    /** With loss, one packet in 16 is missing, and each acknowledgement has 16 ranges. */
    @Param({"false", "true"})
    public boolean loss;

    private Recovery recovery;
    private long sent;
    private long settled;

    @Setup
    public void fillTheFlight() {
        recovery = new Recovery(CongestionControl.DEFAULT, () -> DATAGRAM_BYTES, this);
        send(inFlight);
    }

    @TearDown
    public void checkTheFlight() {
        if (Math.abs(sent - settled - inFlight) > PACKETS_PER_ACK) {
            throw new IllegalStateException((sent - settled) + " packets are in flight");
        }
    }

    @Benchmark
    public boolean acknowledge() {
        send(PACKETS_PER_ACK);
        long end = sent - inFlight;
        List<Frame.Ack.Range> ranges = new ArrayList<>();
        for (long top = end; top > 0 && ranges.size() < (loss ? 16 : 1); top -= PACKETS_PER_ACK) {
            ranges.add(new Frame.Ack.Range(loss ? top - PACKETS_PER_ACK + 1 : 0, top));
        }
        return recovery.onAck(sent * PACKET_NS, new Frame.Ack(0, end * PACKET_NS / Time.MICROSECOND, ranges));
    }

    @Override
    public void onAcked(long nowNs, SentPacket packet) {
        settled++;
    }

    @Override
    public void onLost(long nowNs, SentPacket packet) {
        settled++;
    }

    @Override
    public void onOverdue(SentPacket packet) {}

    private void send(int packets) {
        for (int i = 0; i < packets; i++, sent++) {
            recovery.onSent(sent * PACKET_NS, sent, DATAGRAM_BYTES, FRAMES, false);
        }
    }
}
