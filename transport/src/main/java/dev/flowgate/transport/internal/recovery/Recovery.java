package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.PathView;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.List;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** The sender's side of one path: what is in flight, how much more may leave, and when to probe (RFC 9002 §6.2). */
public final class Recovery implements PathView {
    private static final int PROBES_PER_TIMEOUT = 2;
    private static final int MIN_WINDOW_DATAGRAMS = 2;
    private static final int MAX_BACKOFF_SHIFT = 10;

    /** Backoff stops here, so that a link notices soon that its path is back. */
    private static final long MAX_BACKOFF_NS = SECOND;

    private final SentPackets flight = new SentPackets();
    private final RttEstimator rtt = new RttEstimator();
    private final Pacer pacer = new Pacer();
    private final IntSupplier datagramBytes;
    private final PacketOutcomeListener fates;
    private final boolean pathRetransmits;
    private final CongestionController controller;
    private final LossDetector detector;
    private long lastSentNs;
    private int timeouts;
    private int probesOwed;
    private boolean shortOfMemory;

    /** With no congestion control, the path is taken to be a TCP connection, which has its own and retransmits. */
    public Recovery(@Nullable CongestionControl congestion, IntSupplier datagramBytes, PacketOutcomeListener fates) {
        this.datagramBytes = datagramBytes;
        this.fates = fates;
        this.pathRetransmits = congestion == null;
        this.controller = congestion == null ? new NoCongestionControl() : congestion.create(this);
        this.detector = new LossDetector(flight, rtt, controller, fates);
    }

    /** How many bytes window and pacer let leave now. The last datagram may pass this. */
    public long allowanceBytes(long nowNs) {
        long pacedBytes = pacer.allowanceBytes(nowNs, (double) pacingBytesPerSecond(), datagramBytes());
        return Math.min(pacedBytes, windowRoomBytes());
    }

    /** When there will next be an allowance, unless that takes an acknowledgement. */
    public long nextAllowanceNs() {
        return windowRoomBytes() > 0 ? pacer.nextBurstNs((double) pacingBytesPerSecond()) : Time.NEVER;
    }

    /** How many packets should leave now whatever the allowance. */
    public int probesOwed() {
        return probesOwed;
    }

    /** A packet that elicits an acknowledgement has left. */
    public void onSent(long nowNs, long number, int bytes, List<Frame> frames, boolean isMtuProbe) {
        controller.onSent(nowNs, flight.add(nowNs, number, bytes, frames, isMtuProbe));
        pacer.onSent(bytes);
        lastSentNs = nowNs;
        probesOwed = Math.max(0, probesOwed - 1);
    }

    /** The link has run out of things to send. */
    public void onDrained() {
        if (windowRoomBytes() > 0) {
            flight.onAppLimited();
        }
    }

    /** Returns whether a packet in flight was acknowledged. */
    public boolean onAck(long nowNs, Frame.Ack ack) {
        boolean progress = detector.onAck(nowNs, ack);
        if (progress) {
            timeouts = 0;
            probesOwed = 0;
        }
        return progress;
    }

    public long deadlineNs() {
        if (detector.deadlineNs() != Time.NEVER) {
            return detector.deadlineNs();
        }
        if (flight.isEmpty() || probesOwed > 0) {
            return Time.NEVER;
        }
        long backoffNs = pathRetransmits ? MAX_BACKOFF_NS : probeTimeoutNs() << Math.min(timeouts, MAX_BACKOFF_SHIFT);
        return lastSentNs + Math.max(probeTimeoutNs(), Math.min(backoffNs, MAX_BACKOFF_NS));
    }

    public void poll(long nowNs) {
        if (nowNs >= detector.deadlineNs()) {
            detector.detectLosses(nowNs);
        }
        if (nowNs >= deadlineNs()) {
            timeouts++;
            probe();
        }
    }

    /** Asks for an acknowledgement now, with the oldest frames in flight if the path may have lost them. */
    public void probe() {
        probesOwed = pathRetransmits ? 1 : PROBES_PER_TIMEOUT;
        int wanted = pathRetransmits ? 0 : PROBES_PER_TIMEOUT;
        for (long position = flight.head(); position < flight.tail() && wanted > 0; position++) {
            SentPacket packet = flight.get(position);
            if (packet != null) {
                fates.onOverdue(packet);
                wanted--;
            }
        }
    }

    /** Takes back all that is in flight, because it went to a dead address. That says nothing about congestion. */
    public void recall() {
        while (!flight.isEmpty()) {
            SentPacket packet = flight.get(flight.head());
            if (packet != null) {
                flight.remove(flight.head(), packet);
                fates.onOverdue(packet);
            }
        }
        timeouts = 0;
    }

    /** The heap that keeps track of the packets in flight. */
    public long stateBytes() {
        return flight.heapBytes();
    }

    /** While memory is short, only a few packets may be in flight. */
    public void setShortOfMemory(boolean isShort) {
        shortOfMemory = isShort;
    }

    public long probeTimeoutNs() {
        return rtt.probeTimeoutNs();
    }

    /** The share of recent packets that were lost. */
    public double lossRate() {
        return detector.lossRate();
    }

    public long windowBytes() {
        return Math.max(controller.windowBytes(), MIN_WINDOW_DATAGRAMS * (long) datagramBytes());
    }

    public long pacingBytesPerSecond() {
        return Math.max(1, controller.pacingBytesPerSecond());
    }

    @Override
    public int datagramBytes() {
        return datagramBytes.getAsInt();
    }

    @Override
    public long inFlightBytes() {
        return flight.bytes();
    }

    @Override
    public long deliveredBytes() {
        return flight.deliveredBytes();
    }

    @Override
    public long latestRttNs() {
        return rtt.latestNs();
    }

    @Override
    public long smoothedRttNs() {
        return rtt.smoothedNs();
    }

    @Override
    public long oneWayDelayNs() {
        return detector.oneWayDelayNs();
    }

    private long windowRoomBytes() {
        return flight.isFull(shortOfMemory) ? 0 : Math.max(0, windowBytes() - flight.bytes() - datagramBytes() + 1);
    }
}
