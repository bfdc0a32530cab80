package dev.flowgate.transport.internal.congestion;

import dev.flowgate.transport.congestion.CongestionController;
import dev.flowgate.transport.congestion.PacketView;
import dev.flowgate.transport.congestion.PathView;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Function;

/** A path on which the test says what becomes of each packet. */
public final class ScriptedPath implements PathView {
    public static final int DATAGRAM_BYTES = 1200;
    public static final long MS = 1_000_000;

    /** The peer's clock is far behind ours. */
    static final long CLOCK_OFFSET_NS = -5_000_000 * MS;

    /** No controller under test reads the times of delivery, so they are the packet's own. */
    public record Packet(
            long number, int bytes, long sentNs, long inFlightBytes, boolean isAppLimited, long deliveredBytes)
            implements PacketView {
        @Override
        public long deliveredNs() {
            return sentNs;
        }

        @Override
        public long deliveredSentNs() {
            return sentNs;
        }
    }

    public int datagramBytes = DATAGRAM_BYTES;
    public long rttNs = 100 * MS;

    long oneWayDelayNs = CLOCK_OFFSET_NS;

    public boolean isAppLimited;
    public long nowNs;
    public final CongestionController controller;

    private final Queue<Packet> inFlight = new ArrayDeque<>();
    private long nextNumber;
    private long deliveredBytes;

    public ScriptedPath(Function<PathView, CongestionController> create) {
        controller = create.apply(this);
    }

    /** The window, in datagrams. */
    public double window() {
        return (double) controller.windowBytes() / datagramBytes;
    }

    public void send(int packets) {
        nowNs++;
        for (int i = 0; i < packets; i++) {
            long flightBytes = inFlightBytes() + datagramBytes;
            var packet = new Packet(nextNumber++, datagramBytes, nowNs, flightBytes, isAppLimited, deliveredBytes);
            inFlight.add(packet);
            controller.onSent(nowNs, packet);
        }
    }

    /** Acknowledges the oldest packet, no sooner than a round trip after it left. */
    public void ack() {
        Packet packet = takeOldest();
        deliveredBytes += packet.bytes();
        controller.onAcked(nowNs, packet);
        controller.onFeedbackEnd(nowNs);
    }

    void lose() {
        Packet packet = takeOldest();
        controller.onLost(nowNs, packet);
        controller.onFeedbackEnd(nowNs);
    }

    void sendAndLoseOne() {
        send(1);
        lose();
    }

    /** Loses a packet, and declares persistent congestion. */
    public void blackOut() {
        sendAndLoseOne();
        controller.onPersistentCongestion(nowNs);
    }

    /** Round trips in which a whole window is sent, then acknowledged packet by packet. */
    public void rounds(int count) {
        for (int i = 0; i < count; i++) {
            send((int) window());
            while (!inFlight.isEmpty()) {
                ack();
            }
        }
    }

    /** Round trips in which each acknowledgement refills the window. The last window stays in flight. */
    void clockedRounds(int count) {
        for (int i = 0; i < count; i++) {
            send((int) window() - inFlight.size());
            for (int left = inFlight.size(); left > 0; left--) {
                ack();
                send((int) window() - inFlight.size());
            }
        }
    }

    private Packet takeOldest() {
        Packet packet = inFlight.remove();
        nowNs = Math.max(nowNs, packet.sentNs() + rttNs);
        return packet;
    }

    @Override
    public int datagramBytes() {
        return datagramBytes;
    }

    @Override
    public long inFlightBytes() {
        return (long) inFlight.size() * datagramBytes;
    }

    @Override
    public long deliveredBytes() {
        return deliveredBytes;
    }

    @Override
    public long latestRttNs() {
        return rttNs;
    }

    @Override
    public long smoothedRttNs() {
        return rttNs;
    }

    @Override
    public long oneWayDelayNs() {
        return oneWayDelayNs;
    }
}
