package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.CongestionProvider;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;

/** NewReno (RFC 5681, RFC 9002 §7): the window grows by one datagram per round trip, and halves after a loss. */
public final class NewReno implements CongestionController {
    private static final double LOSS_REDUCTION_FACTOR = 0.5;

    private final PathView path;
    private final CongestionWindow window;

    NewReno(PathView path) {
        this.path = path;
        this.window = new CongestionWindow(path);
    }

    @Override
    public long windowBytes() {
        return (long) window.bytes();
    }

    @Override
    public long pacingBytesPerSecond() {
        return window.pacingBytesPerSecond();
    }

    @Override
    public void onAcked(long nowNs, PacketView packet) {
        if (!window.mayGrowFor(packet)) {
            return;
        }
        if (window.isInSlowStart()) {
            window.grow(packet.bytes()); // §7.3.1
        } else {
            window.grow(packet.bytes() / window.bytes() * path.datagramBytes()); // §7.3.3
        }
    }

    @Override
    public void onLost(long nowNs, PacketView packet) {
        if (window.beginRecovery(nowNs, packet)) {
            window.setWindowAndThreshold(window.bytes() * LOSS_REDUCTION_FACTOR); // §7.3.2
        }
    }

    @Override
    public void onPersistentCongestion(long nowNs) {
        window.collapse(nowNs);
    }

    /** Registers this controller as {@code newreno}. */
    public static final class Provider implements CongestionProvider {
        @Override
        public String name() {
            return "newreno";
        }

        @Override
        public CongestionController create(PathView path, long bitsPerSecond) {
            return new NewReno(path);
        }
    }
}
