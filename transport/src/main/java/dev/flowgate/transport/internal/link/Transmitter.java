package dev.flowgate.transport.internal.link;

import static dev.flowgate.transport.internal.base.Time.MICROSECOND;
import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathValidator;
import dev.flowgate.transport.internal.recovery.AckTracker;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;

/** Decides which packets leave a link now, and what is in them. */
final class Transmitter {
    /** After this much the event loop gets a turn, so that one link does not keep it from reading. */
    private static final int TURN_BYTES = 256 * 1024;

    /** A packet that is this close to full is padded, which keeps a batch's datagrams at one size. */
    private static final int PADDING_BYTES = 24;

    private static final long MIN_BLOCKED_WAIT_NS = 200 * MICROSECOND;
    private static final long MAX_BLOCKED_WAIT_NS = 50 * MILLISECOND;

    private final PacketWriter outbox;
    private final Carriage carriage;
    private final AckTracker acks;
    private final ServiceAdvertisements directory;
    private final FlowMultiplexer flows;
    private final Liveness liveness;
    private boolean pingPending;
    private long blockedSinceNs = Time.NEVER;

    Transmitter(
            PacketWriter outbox,
            Carriage carriage,
            AckTracker acks,
            ServiceAdvertisements directory,
            FlowMultiplexer flows,
            Liveness liveness) {
        this.outbox = outbox;
        this.carriage = carriage;
        this.acks = acks;
        this.directory = directory;
        this.flows = flows;
        this.liveness = liveness;
    }

    /** Has the next packet ask for an acknowledgement. */
    void ping() {
        pingPending = true;
    }

    /** Sends what window, pacer and socket allow. */
    void transmit(long nowNs, PathValidator path) {
        DatagramTransport route = path.route();
        if (!path.isValidated() || !route.isOpen() || !route.isWritable()) {
            blockedSinceNs = Math.min(blockedSinceNs, nowNs);
            if (hasFrames()) {
                liveness.expectAnswer(nowNs);
            }
            return;
        }
        blockedSinceNs = Time.NEVER;
        Recovery recovery = carriage.recovery();
        long allowanceBytes = Math.min(TURN_BYTES, recovery.allowanceBytes(nowNs));
        while (recovery.probesOwed() > 0) {
            // The last probe is small, so that it is answered even if the path has stopped carrying large ones.
            pingPending = true;
            boolean small = recovery.probesOwed() == 1 && !route.isStream();
            allowanceBytes -= sendPacket(nowNs, route, small ? Datagram.BASE_BYTES : recovery.datagramBytes(), true);
        }
        while (allowanceBytes > 0 && hasFrames()) {
            allowanceBytes -= sendPacket(nowNs, route, recovery.datagramBytes(), true);
        }
        if (nowNs >= acks.deadlineNs(carriage.rttNs())) {
            sendPacket(nowNs, route, recovery.datagramBytes(), false);
        }
        outbox.flush(route);
        probeSize(nowNs, route);
        if (!hasFrames()) {
            recovery.onDrained();
        }
    }

    /** When there will be more to send, unless a packet or an application comes first. */
    long deadlineNs(long nowNs) {
        if (blockedSinceNs != Time.NEVER) {
            return nowNs + Math.max(MIN_BLOCKED_WAIT_NS, Math.min(MAX_BLOCKED_WAIT_NS, (nowNs - blockedSinceNs) / 4));
        }
        long ackNs = acks.deadlineNs(carriage.rttNs());
        return hasFrames() ? Math.min(ackNs, carriage.recovery().nextAllowanceNs()) : ackNs;
    }

    void sendProbe(PathValidator.Probe probe) {
        PacketBuilder packet = outbox.begin(probe.datagramBytes());
        probe.frames().forEach(packet::add);
        packet.pad();
        outbox.seal(probe.route());
        outbox.flush(probe.route());
    }

    /** Nothing repeats a close, so it goes twice. A peer that misses both is told by a hint, or times out. */
    void sendClose(PathValidator path, Frame.Close close) {
        for (int i = 0; i < 2 && path.isValidated(); i++) {
            outbox.begin(Datagram.BASE_BYTES).add(close);
            outbox.seal(path.route());
        }
        outbox.flush(path.route());
    }

    private boolean hasFrames() {
        return flows.hasFrames() || pingPending || directory.hasFrames();
    }

    /** Returns the size of the packet, which is 0 if what was queued has turned out not to be needed. */
    private int sendPacket(long nowNs, DatagramTransport route, int maxBytes, boolean mayCarryFrames) {
        PacketBuilder packet = outbox.begin(maxBytes);
        if (acks.hasNews()) {
            packet.add(acks.take(nowNs));
        }
        if (mayCarryFrames) {
            directory.fill(packet);
            flows.fill(nowNs, packet);
        }
        boolean ping = mayCarryFrames ? pingPending : liveness.wantsRideAlong(nowNs, carriage.rttNs());
        if (ping && packet.elicitingFrames().isEmpty()) {
            packet.add(new Frame.Ping());
        }
        if (packet.isEmpty()) {
            return 0;
        }
        if (packet.room() <= PADDING_BYTES) {
            packet.pad();
        }
        return seal(nowNs, route, packet, false);
    }

    /** A probe travels alone, since the local stack may refuse it. There is one at a time. */
    private void probeSize(long nowNs, DatagramTransport route) {
        int bytes = carriage.mtu().probeBytes(nowNs);
        if (bytes > 0 && carriage.recovery().deliveredBytes() > 0) {
            PacketBuilder packet = outbox.begin(bytes);
            packet.add(new Frame.Ping());
            packet.pad();
            seal(nowNs, route, packet, true);
            outbox.flush(route);
            carriage.mtu().onProbeSent();
        }
    }

    private int seal(long nowNs, DatagramTransport route, PacketBuilder packet, boolean isMtuProbe) {
        long number = outbox.nextNumber();
        int bytes = outbox.seal(route);
        if (!packet.elicitingFrames().isEmpty()) {
            pingPending &= isMtuProbe;
            carriage.recovery().onSent(nowNs, number, bytes, packet.elicitingFrames(), isMtuProbe);
            liveness.onAsked(nowNs);
        }
        return bytes;
    }
}
