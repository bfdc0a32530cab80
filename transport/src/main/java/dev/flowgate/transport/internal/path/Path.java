package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.recovery.PacketOutcomeListener;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.recovery.SentPacket;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.RecordFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One way through the network to the peer, and all that is known about it: whether it is validated and alive, which
 * packets are in flight on it, and its round trip, sending rate and datagram size. It belongs to its link's thread.
 */
public final class Path {
    private static final long MIN_BLOCKED_RETRY_NS = 200 * MICROSECOND;
    private static final long MAX_BLOCKED_RETRY_NS = 50 * MILLISECOND;

    /** The least that a TCP path is taken to carry in a round trip. */
    private static final long MIN_TCP_WINDOW_BYTES = 64 * 1024;

    private final PathContext context;
    private final PacketNumberSpace numbers;
    private final MtuDiscovery mtu;
    private final PathLiveness liveness;
    private final PathCost cost = new PathCost();
    private final RecordPolicy records = new RecordPolicy();
    private DatagramTransport transport;
    private @Nullable LocalUplink uplink;
    private PathValidator validator;
    private CongestionControl congestion;
    private Recovery recovery;
    private boolean blackHoleFound;
    private long blockedSinceNs = Time.NEVER;

    Path(
            long nowNs,
            PathContext context,
            PacketNumberSpace numbers,
            DatagramTransport transport,
            PathValidator validator,
            CongestionControl congestion) {
        this.context = context;
        this.numbers = numbers;
        this.transport = transport;
        this.validator = validator;
        this.congestion = congestion;
        mtu = new MtuDiscovery(transport.address(), transport.canProbeSize());
        liveness = new PathLiveness(nowNs);
        recovery = new Recovery(isReliable() ? null : congestion, mtu::datagramBytes, new PacketOutcomes());
        refreshUplink();
    }

    public DatagramTransport transport() {
        return transport;
    }

    public PathAddress address() {
        return transport.address();
    }

    /** Whether the transport under it retransmits and controls congestion by itself. */
    public boolean isReliable() {
        return address().kind().isReliable();
    }

    public boolean isValidated() {
        return validator.isValidated();
    }

    public PacketNumberSpace numbers() {
        return numbers;
    }

    /** This side's uplink. */
    public Frame.UplinkLabel label() {
        return uplink == null ? Frame.UplinkLabel.NONE : uplink.label();
    }

    /** The peer's uplink, as far as the peer has said. */
    public Frame.UplinkLabel peersLabel() {
        return validator.peersLabel();
    }

    public Recovery recovery() {
        return recovery;
    }

    public PathCost cost() {
        return cost;
    }

    public RecordPolicy records() {
        return records;
    }

    public MtuDiscovery mtu() {
        return mtu;
    }

    public PathLiveness liveness() {
        return liveness;
    }

    /** When it will have missed one probe timeout, unless an acknowledgement comes first. */
    long lateAtNs() {
        return liveness.lateAtNs(recovery.probeTimeoutNs());
    }

    /** When it will have missed several probe timeouts, unless an acknowledgement comes first. */
    public long overdueAtNs() {
        return liveness.overdueAtNs(recovery.probeTimeoutNs());
    }

    /** When the path counts as silent, unless an acknowledgement comes first. */
    public long silentAtNs() {
        return liveness.silentAtNs(recovery.probeTimeoutNs());
    }

    /** Whether it is validated and its socket has room. If not, it records when it became blocked. */
    public boolean checkWritable(long nowNs) {
        boolean writable = isValidated() && transport.isOpen() && transport.isWritable();
        blockedSinceNs = writable ? Time.NEVER : Math.min(blockedSinceNs, nowNs);
        return writable;
    }

    /** When to {@linkplain #checkWritable check} again, or {@link Time#NEVER} if it was writable. The pause grows. */
    public long blockedRetryNs(long nowNs) {
        if (blockedSinceNs == Time.NEVER) {
            return Time.NEVER;
        }
        return nowNs + Math.max(MIN_BLOCKED_RETRY_NS, Math.min(MAX_BLOCKED_RETRY_NS, (nowNs - blockedSinceNs) / 4));
    }

    /** Sends a batch, and counts its bytes. Most hosts refuse a jumbo probe, so that counts only once it is acknowledged. */
    public void send(DatagramBatch batch) {
        int firstBytes = batch.lengthOf(0);
        if (!mtu.isJumboProbe(firstBytes)) {
            PathAddress address = address();
            int last = batch.count() - 1;
            countSent((long) last * address.wireBytes(firstBytes) + address.wireBytes(batch.lengthOf(last)));
        }
        transport.send(batch);
    }

    /** Runs the loss and probe timers. */
    public void pollRecovery(long nowNs) {
        boolean hadPackets = recovery.inFlightBytes() > 0;
        recovery.poll(nowNs);
        if (hadPackets && recovery.inFlightBytes() == 0) {
            liveness.onNothingInFlight();
        }
        restartAfterBlackHole();
    }

    public void onAckElicitingSent(long nowNs, long number, int bytes, List<Frame> frames, boolean isMtuProbe) {
        recovery.onSent(nowNs, number, bytes, frames, isMtuProbe);
        liveness.onAckElicitingSent(nowNs);
    }

    public long rttNs() {
        return recovery.smoothedRttNs();
    }

    /** The share of recent packets that were lost. */
    public double lossRate() {
        return isReliable() ? 0 : recovery.lossRate();
    }

    /** An estimate of what it can carry. TCP's own is not known, so there it follows from what is in flight. */
    double capacityBytesPerSecond() {
        long windowBytes =
                isReliable() ? Math.max(MIN_TCP_WINDOW_BYTES, recovery.inFlightBytes()) : recovery.windowBytes();
        return Math.min((double) recovery.pacingBytesPerSecond(), (double) windowBytes * SECOND / (double) rttNs());
    }

    /** Looks up again which uplink it is on. */
    void refreshUplink() {
        uplink = context.uplinks().get().of(transport);
        if (context.multipath()) {
            validator.setLabel(label());
        }
    }

    /** An authentic packet of that size has arrived. */
    void onPacket(int bytes) {
        countReceived(address().wireBytes(bytes));
        validator.onPacketReceived(bytes);
    }

    /** The last packet was a record. Counts the headers that its fragments had beyond the packet's own. */
    public void countFragmentHeaders(int fragments) {
        countReceived((long) fragments * address().wireBytes(RecordFormat.FRAGMENT_HEADER_BYTES)
                - address().wireBytes(DatagramFormat.HEADER_BYTES));
    }

    PathValidator validator() {
        return validator;
    }

    /** Returns whether a packet in flight was acknowledged. */
    boolean onAck(long nowNs, Frame.Ack ack) throws ProtocolViolation {
        if (ack.largest() >= numbers().nextNumber()) {
            throw new ProtocolViolation("a packet was acknowledged that was never sent");
        }
        boolean progress = recovery.onAck(nowNs, ack);
        if (progress) {
            liveness.onAcked(nowNs, recovery.inFlightBytes() > 0);
            cost.onRtt(nowNs, recovery.networkRttNs());
        }
        restartAfterBlackHole();
        return progress;
    }

    /** Stops waiting for the packets in flight, and queues their frames again. They do not count as lost. */
    public void abandonPacketsInFlight() {
        recovery.abandonPacketsInFlight();
        mtu.onPacketsAbandoned();
    }

    /** Takes over another path's transport and validation, but keeps its own estimates. */
    void rebindTo(Path other) {
        transport = other.transport;
        validator = other.validator;
        uplink = other.uplink;
    }

    void setCongestion(CongestionControl newCongestion) {
        congestion = newCongestion;
        restartRecovery();
    }

    private void countReceived(long wireBytes) {
        numbers.countReceived(wireBytes);
        if (uplink != null && !address().isRelayed()) { // the hop has counted it
            uplink.received().add(wireBytes);
        }
    }

    private void countSent(long wireBytes) {
        numbers.countSent(wireBytes);
        if (uplink != null && !address().isRelayed()) {
            uplink.sent().add(wireBytes);
        }
    }

    /** Queues a packet's frames for retransmission, each on whichever path suits it. */
    void retransmit(SentPacket packet) {
        for (Frame frame : packet.frames()) {
            if (frame instanceof Frame.AckFrequency request) {
                numbers.ackFrequency().retransmit(request);
            } else {
                context.frameOutcomes().retransmit(frame);
            }
        }
    }

    /** Packets that were lost for their size are not congestion, so the controller's response to them is discarded. */
    private void restartAfterBlackHole() {
        if (blackHoleFound) {
            restartRecovery();
        }
    }

    /** A new controller starts from its initial window. What was in flight is sent again. */
    private void restartRecovery() {
        blackHoleFound = false;
        abandonPacketsInFlight();
        recovery = recovery.restartedWith(congestion);
        recovery.requestProbes();
    }

    /** Passes the outcome of each packet on to MTU discovery, and that of its frames to the link. */
    private final class PacketOutcomes implements PacketOutcomeListener {
        @Override
        public void onAcked(long nowNs, SentPacket packet) {
            if (packet.isMtuProbe()) {
                if (mtu.isJumboProbe(packet.bytes())) {
                    countSent(address().wireBytes(packet.bytes()));
                }
                mtu.onProbeAcked(nowNs, packet.bytes());
            }
            mtu.onAcked(packet.number(), packet.bytes());
            cost.onAcked();
            records.onAcked(nowNs, packet.bytes());
            List<Frame> frames = packet.frames();
            for (int i = 0; i < frames.size(); i++) {
                context.frameOutcomes().onAcked(frames.get(i));
            }
        }

        @Override
        public void onLost(long nowNs, SentPacket packet) {
            if (packet.isMtuProbe()) {
                mtu.onProbeLost(nowNs, recovery.lossRate());
                return;
            }
            numbers().countLostPacket();
            cost.onLost();
            blackHoleFound |= mtu.onLost(nowNs, packet.number(), packet.bytes(), rttNs());
            onOverdue(packet);
        }

        @Override
        public void onOverdue(SentPacket packet) {
            if (!packet.isMtuProbe()) {
                records.onLost(packet.bytes() > mtu.datagramBytes());
            }
            retransmit(packet);
        }
    }
}
