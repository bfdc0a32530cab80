package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.recovery.PacketOutcomeListener;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.recovery.SentPacket;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.List;

/**
 * One way through the network to the peer, and all that is known about it: whether it is validated and alive, which
 * packets are in flight on it, and its round trip, sending rate and datagram size. It belongs to its link's thread.
 */
public final class Path implements PathConditions {
    private static final long MIN_BLOCKED_RETRY_NS = 200 * MICROSECOND;
    private static final long MAX_BLOCKED_RETRY_NS = 50 * MILLISECOND;

    private final PathContext context;
    private final MtuDiscovery mtu;
    private final PathLiveness liveness;
    private DatagramTransport transport;
    private PathValidator validator;
    private CongestionControl congestion;
    private Recovery recovery;
    private boolean blackHoleFound;
    private long blockedSinceNs = Time.NEVER;

    Path(
            long nowNs,
            PathContext context,
            DatagramTransport transport,
            PathValidator validator,
            CongestionControl congestion) {
        this.context = context;
        this.transport = transport;
        this.validator = validator;
        this.congestion = congestion;
        mtu = new MtuDiscovery(transport.address(), transport.canProbeSize());
        liveness = new PathLiveness(nowNs);
        recovery = new Recovery(isReliable() ? null : congestion, mtu::datagramBytes, new PacketOutcomes());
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
        return context.numbers();
    }

    public Recovery recovery() {
        return recovery;
    }

    public MtuDiscovery mtu() {
        return mtu;
    }

    public PathLiveness liveness() {
        return liveness;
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
            numbers().countSent((long) last * address.wireBytes(firstBytes) + address.wireBytes(batch.lengthOf(last)));
        }
        transport.send(batch);
    }

    /** Runs the loss and probe timers. */
    public void pollRecovery(long nowNs) {
        recovery.poll(nowNs);
        restartAfterBlackHole();
    }

    public void onAckElicitingSent(long nowNs, long number, int bytes, List<Frame> frames, boolean isMtuProbe) {
        recovery.onSent(nowNs, number, bytes, frames, isMtuProbe);
        liveness.onAckElicitingSent(nowNs);
    }

    @Override
    public long rttNs() {
        return recovery.smoothedRttNs();
    }

    @Override
    public double lossRate() {
        return isReliable() ? 0 : recovery.lossRate();
    }

    @Override
    public long bytesPerSecond() {
        return recovery.pacingBytesPerSecond();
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
        }
        restartAfterBlackHole();
        return progress;
    }

    /** Stops waiting for the packets in flight, and queues their frames again. They do not count as lost. */
    void abandonPacketsInFlight() {
        recovery.abandonPacketsInFlight();
        mtu.onPacketsAbandoned();
    }

    /** Takes over another path's transport and validation, but keeps its own estimates. */
    void rebindTo(Path other) {
        transport = other.transport;
        validator = other.validator;
    }

    void setCongestion(CongestionControl newCongestion) {
        congestion = newCongestion;
        restartRecovery();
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
                    numbers().countSent(address().wireBytes(packet.bytes()));
                }
                mtu.onProbeAcked(nowNs, packet.bytes());
            }
            mtu.onAcked(packet.number(), packet.bytes());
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
            blackHoleFound |= mtu.onLost(nowNs, packet.number(), packet.bytes(), rttNs());
            onOverdue(packet);
        }

        @Override
        public void onOverdue(SentPacket packet) {
            for (Frame frame : packet.frames()) {
                context.frameOutcomes().retransmit(frame);
            }
        }
    }
}
