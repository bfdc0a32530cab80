package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.internal.flows.FlowMultiplexer;
import dev.flowgate.transport.internal.flows.PathConditions;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.MtuDiscovery;
import dev.flowgate.transport.internal.recovery.PacketOutcomeListener;
import dev.flowgate.transport.internal.recovery.Recovery;
import dev.flowgate.transport.internal.recovery.SentPacket;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.List;

/** What a link has learnt about the network under its path, and where the fates of its packets are settled. */
final class Carriage implements PacketOutcomeListener, PathConditions {
    private final FlowMultiplexer flows;
    private final ServiceAdvertisements directory;
    private CongestionControl congestion;
    private DatagramTransport route;
    private MtuDiscovery mtu;
    private Recovery recovery;
    private long packetsLost;

    Carriage(
            DatagramTransport route,
            CongestionControl congestion,
            FlowMultiplexer flows,
            ServiceAdvertisements directory) {
        this.route = route;
        this.congestion = congestion;
        this.flows = flows;
        this.directory = directory;
        mtu = new MtuDiscovery(route);
        recovery = newRecovery(route);
    }

    DatagramTransport route() {
        return route;
    }

    Recovery recovery() {
        return recovery;
    }

    MtuDiscovery mtu() {
        return mtu;
    }

    long packetsLost() {
        return packetsLost;
    }

    /** Sends again what is in flight. If only a port has changed the network is the same (RFC 9000 §9.4). */
    void moveTo(DatagramTransport to) {
        recovery.recall();
        mtu.onRecalled();
        if (to.isStream() != route.isStream()
                || !to.remote().getAddress().equals(route.remote().getAddress())) {
            mtu = new MtuDiscovery(to);
            recovery = newRecovery(to);
        }
        route = to;
    }

    /** Another controller starts from nothing, and what is in flight is sent again under it. */
    void setCongestion(CongestionControl newCongestion) {
        if (!newCongestion.equals(congestion)) {
            congestion = newCongestion;
            recovery.recall();
            mtu.onRecalled();
            recovery = newRecovery(route);
            recovery.probe();
        }
    }

    @Override
    public void onAcked(long nowNs, SentPacket packet) {
        if (packet.isMtuProbe()) {
            mtu.onProbeAcked(nowNs, packet.bytes());
        }
        mtu.onAcked(packet.number(), packet.bytes());
        List<Frame> frames = packet.frames();
        for (int i = 0; i < frames.size(); i++) {
            flows.onAcked(frames.get(i));
        }
    }

    @Override
    public void onLost(long nowNs, SentPacket packet) {
        if (packet.isMtuProbe()) {
            mtu.onProbeLost(nowNs, recovery.lossRate());
            return;
        }
        packetsLost++;
        mtu.onLost(nowNs, packet.number(), packet.bytes(), rttNs());
        onOverdue(packet);
    }

    @Override
    public void onOverdue(SentPacket packet) {
        for (Frame frame : packet.frames()) {
            if (frame instanceof Frame.Service service) {
                directory.resend(service);
            } else {
                flows.resend(frame);
            }
        }
    }

    @Override
    public long rttNs() {
        return recovery.smoothedRttNs();
    }

    @Override
    public double lossRate() {
        return route.isStream() ? 0 : recovery.lossRate();
    }

    @Override
    public long bytesPerSecond() {
        return recovery.pacingBytesPerSecond();
    }

    private Recovery newRecovery(DatagramTransport on) {
        return new Recovery(on.isStream() ? null : congestion, mtu::datagramBytes, this);
    }
}
