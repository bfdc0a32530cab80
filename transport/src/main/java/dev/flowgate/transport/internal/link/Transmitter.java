package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.path.Path;
import dev.flowgate.transport.internal.path.PathValidator;
import dev.flowgate.transport.internal.recovery.AckTracker;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.PeerFeatures;

/** Decides which packets a link sends on a path now, and which frames are in them. */
final class Transmitter {
    /** The most that one call sends, so that a busy link does not keep its event loop from reading. */
    private static final int MAX_BYTES_PER_CALL = 256 * 1024;

    /** A packet that is this close to full is padded, which keeps a batch's datagrams at one size. */
    private static final int MAX_PADDING_BYTES = 24;

    private final PacketWriter writer;
    private final ServiceAdvertisements advertisements;
    private final KeepAlive keepAlive;
    private final FlowMultiplexer flows;
    private final PeerFeatures peerFeatures;
    private final AckFrequencyRequests ackFrequency = new AckFrequencyRequests();
    private boolean pingPending;

    Transmitter(
            PacketWriter writer,
            ServiceAdvertisements advertisements,
            KeepAlive keepAlive,
            FlowMultiplexer flows,
            PeerFeatures peerFeatures) {
        this.peerFeatures = peerFeatures;
        this.writer = writer;
        this.advertisements = advertisements;
        this.keepAlive = keepAlive;
        this.flows = flows;
    }

    /** Makes the next packet ack-eliciting. */
    void ping() {
        pingPending = true;
    }

    void retransmit(Frame.AckFrequency request) {
        ackFrequency.retransmit(request);
    }

    /** Sends what the path's window, pacer and socket allow. */
    void transmit(long nowNs, Path path) {
        if (!path.checkWritable(nowNs)) {
            if (hasFrames()) {
                path.liveness().onUnableToSend(nowNs);
            }
            return;
        }
        Recovery recovery = path.recovery();
        if (peerFeatures.understandsAckFrequency()) {
            ackFrequency.request(recovery.takeAckIntervalNs());
        }
        long allowanceBytes = Math.min(MAX_BYTES_PER_CALL, recovery.allowanceBytes(nowNs));
        while (recovery.probesDue() > 0) {
            // The last probe is small, so that it is answered even if the path has stopped carrying large packets.
            pingPending = true;
            boolean small = recovery.probesDue() == 1 && !path.isReliable();
            allowanceBytes -= sendPacket(nowNs, path, small ? DatagramFormat.BASE_BYTES : recovery.datagramBytes());
        }
        while (allowanceBytes > 0 && hasFrames()) {
            allowanceBytes -= sendPacket(nowNs, path, recovery.datagramBytes());
        }
        if (nowNs >= ackDeadlineNs(path)) {
            sendAck(nowNs, path);
        }
        writer.flush(path);
        sendMtuProbe(nowNs, path);
        if (!hasFrames()) {
            recovery.onAppLimited();
        }
    }

    /** When to transmit next, if no packet arrives and nothing is written before then. */
    long deadlineNs(long nowNs, Path path) {
        long retryNs = path.blockedRetryNs(nowNs);
        if (retryNs != Time.NEVER) {
            boolean waiting = hasFrames()
                    || path.recovery().probesDue() > 0
                    || path.numbers().acks().hasUnacked();
            return waiting ? retryNs : Time.NEVER;
        }
        return Math.min(ackDeadlineNs(path), hasFrames() ? path.recovery().nextAllowanceNs() : Time.NEVER);
    }

    void sendValidationProbe(Path path, PathValidator.Probe probe) {
        PacketBuilder packet = writer.begin(path, probe.datagramBytes());
        probe.frames().forEach(packet::add);
        packet.pad();
        writer.seal(path);
        writer.flush(path);
    }

    /** A CLOSE is never retransmitted, so it is sent twice. A peer that misses both gets a hint later, or times out. */
    void sendClose(Path path, Frame.Close close) {
        for (int i = 0; i < 2 && path.isValidated(); i++) {
            writer.begin(path, DatagramFormat.BASE_BYTES).add(close);
            writer.seal(path);
        }
        writer.flush(path);
    }

    private boolean hasFrames() {
        return flows.hasFrames()
                || pingPending
                || advertisements.hasFrames()
                || keepAlive.hasFrames()
                || ackFrequency.hasFrames();
    }

    private static long ackDeadlineNs(Path path) {
        return path.numbers().acks().deadlineNs(path.rttNs());
    }

    /** Returns the size of the packet, which is 0 if the queued frames have turned out to be obsolete. */
    private int sendPacket(long nowNs, Path path, int maxBytes) {
        PacketBuilder packet = beginWithAck(nowNs, path, maxBytes);
        ackFrequency.fill(packet);
        advertisements.fill(packet);
        keepAlive.fill(packet);
        flows.fill(nowNs, packet);
        if (pingPending && packet.elicitingFrames().isEmpty()) {
            packet.add(new Frame.Ping());
        }
        return packet.isEmpty() ? 0 : finish(nowNs, path, packet, false);
    }

    /** An ACK is sent regardless of window and pacer. */
    private void sendAck(long nowNs, Path path) {
        PacketBuilder packet = beginWithAck(nowNs, path, path.recovery().datagramBytes());
        if (path.liveness().needsPingWithAck(nowNs, path.rttNs())) {
            packet.add(new Frame.Ping());
        }
        finish(nowNs, path, packet, false);
    }

    /** An MTU probe is a batch of its own, because the local stack may refuse it. One is in flight at a time. */
    private void sendMtuProbe(long nowNs, Path path) {
        int bytes = path.mtu().probeBytes(nowNs);
        if (bytes > 0 && path.recovery().deliveredBytes() > 0) {
            PacketBuilder packet = writer.begin(path, bytes);
            packet.add(new Frame.Ping());
            finish(nowNs, path, packet, true);
            writer.flush(path);
            path.mtu().onProbeSent();
        }
    }

    private PacketBuilder beginWithAck(long nowNs, Path path, int maxBytes) {
        PacketBuilder packet = writer.begin(path, maxBytes);
        AckTracker acks = path.numbers().acks();
        if (acks.hasUnacked()) {
            packet.add(acks.take(nowNs));
        }
        return packet;
    }

    private int finish(long nowNs, Path path, PacketBuilder packet, boolean isMtuProbe) {
        if (isMtuProbe || packet.room() <= MAX_PADDING_BYTES) {
            packet.pad();
        }
        long number = path.numbers().nextNumber();
        int bytes = writer.seal(path);
        if (!packet.elicitingFrames().isEmpty()) {
            pingPending &= isMtuProbe; // an MTU probe may be too large to arrive, so it does not stand in for a PING
            path.onAckElicitingSent(nowNs, number, bytes, packet.elicitingFrames(), isMtuProbe);
        }
        return bytes;
    }
}
