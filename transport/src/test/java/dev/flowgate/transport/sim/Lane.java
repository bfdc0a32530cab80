package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One direction of a {@link NetworkLink}: a policer, a queue, a bottleneck, a delay, and faults. Tests set its fields,
 * at any time; a change does not affect packets that have already entered. A new lane is perfect: it has no limit, delay
 * or fault. Packets keep their order unless {@link #jitterNs} or {@link #reorder} is set.
 */
public final class Lane {
    /** How many packets overtake one that {@link #reorder} holds back. */
    static final int OVERTAKING_PACKETS = 8;

    public double mbit = Double.POSITIVE_INFINITY;
    /** If set, this limits the rate instead of {@link #mbit}. */
    public @Nullable CapacityTrace trace;

    public long delayNs;
    /** A packet that would wait longer than this for the bottleneck is dropped. */
    public long queueNs = ms(80);
    /** If set, it manages the queue, within {@link #queueNs}. */
    public @Nullable CoDel coDel;
    /** If above 0, ECN-capable packets that wait longer than this are marked. */
    public long ecnThresholdNs;

    /** If above 0, the rate of a token bucket that drops the excess and queues nothing. */
    public double policedMbit;

    public int policerBurstBytes = 100_000;

    /** If above 0, packets are held and released together at this mean interval, as on a radio link. */
    public long slotNs;
    /** Whether slots are exactly {@link #slotNs} apart. Otherwise the gaps vary from 0.5 to 1.5 times that. */
    public boolean regularSlots;
    /** Each packet is late by up to this much more. */
    public long jitterNs;
    /** The share of packets that are held back until eight others have passed. One is held at a time. */
    public double reorder;

    /** The share of packets that are lost at random. */
    public double loss;
    /** The mean length of a run of random losses. */
    public double burst = 1;
    /** Whether packets that are lost at random leave the bottleneck's capacity to others. */
    public boolean losesBeforeBottleneck;

    /** The share of packets that arrive twice. */
    public double duplicate;
    /** The share of packets in whose payload one bit is flipped. */
    public double corrupt;
    /** Larger packets are lost, without an ICMP message. */
    public int mtu = 65_535;
    /** Loses all UDP and stalls all TCP. Routing does not notice. */
    public boolean down;

    public boolean noUdp;
    /** Sees the payload of every UDP packet, and says which to drop. */
    public Predicate<byte[]> drop = datagram -> false;

    /** The UDP packets that were offered. */
    public long packets;
    /** Their size with headers, plus the payload of TCP. */
    public long bytes;
    /** Packets dropped by the queue or the policer. */
    public long overflowed;
    /** Packets dropped for any other reason. */
    public long lost;

    public long marked;

    private final Simulator sim;
    private long queuedNs;
    private long busyUntilNs;
    private long lastArrivalNs;
    /** Until this time, earlier packets may wait in the simulator's events, and must not be overtaken. */
    private long scheduledUntilNs;

    private long nextSlotNs;
    private boolean inLossRun;
    private double tokens;
    private long tokensNs;
    private @Nullable IpPacket heldBack;
    private int overtakersLeft;

    Lane(Simulator sim) {
        this.sim = sim;
    }

    /** The mean time that a packet has spent in the queue since the counters were reset. */
    public double meanQueueMs() {
        return queuedNs / 1e6 / packets;
    }

    /** How long a packet that came now would wait for the bottleneck. */
    public long backlogNs() {
        return Math.max(0, busyUntilNs - sim.nowNs());
    }

    public void resetCounters() {
        packets = 0;
        bytes = 0;
        overflowed = 0;
        lost = 0;
        marked = 0;
        queuedNs = 0;
    }

    /** Carries a UDP packet. If that takes no time, the receiver has it before this returns. */
    void send(IpPacket packet, Consumer<IpPacket> receiver) {
        int size = packet.wireBytes();
        packets++;
        bytes += size;
        if (drop.test(packet.payload) || down || noUdp || size > mtu || (losesBeforeBottleneck && isLost())) {
            lost++;
            return;
        }
        long waitNs = backlogNs();
        if (waitNs > queueNs || isPoliced(size) || isDroppedByCoDel(waitNs)) {
            overflowed++;
            return;
        }
        queuedNs += waitNs;
        occupy(size);
        if (!losesBeforeBottleneck && isLost()) {
            lost++;
            return;
        }
        if (ecnThresholdNs > 0 && waitNs > ecnThresholdNs && packet.ecn != IpPacket.Ecn.NOT_CAPABLE) {
            packet.ecn = IpPacket.Ecn.CONGESTION_EXPERIENCED;
            marked++;
        }
        if (packet.payload.length > 0 && sim.chance(corrupt)) {
            packet.payload[sim.random.nextInt(packet.payload.length)] ^= (byte) (1 << sim.random.nextInt(8));
        }
        propagate(packet, receiver);
    }

    /** Queues that many bytes for the bottleneck. */
    void occupy(int size) {
        long startNs = sim.nowNs() + backlogNs();
        busyUntilNs = trace != null ? trace.departureNs(startNs, size) : startNs + (long) (size * 8000 / mbit);
    }

    private void propagate(IpPacket packet, Consumer<IpPacket> receiver) {
        if (heldBack == null && sim.chance(reorder)) {
            heldBack = packet;
            overtakersLeft = OVERTAKING_PACKETS;
            return;
        }
        lastArrivalNs = Math.max(lastArrivalNs, busyUntilNs + delayNs);
        IpPacket copy = sim.chance(duplicate) ? packet.copy() : null;
        deliver(packet, receiver);
        if (copy != null) {
            deliver(copy, receiver);
        }
        if (heldBack != null && --overtakersLeft == 0) {
            IpPacket overtaken = heldBack;
            heldBack = null;
            deliver(overtaken, receiver);
        }
    }

    private void deliver(IpPacket packet, Consumer<IpPacket> receiver) {
        long atNs = nextSlot(lastArrivalNs + (jitterNs == 0 ? 0 : sim.random.nextLong(jitterNs)));
        if (atNs == sim.nowNs() && atNs > scheduledUntilNs) {
            receiver.accept(packet);
        } else {
            scheduledUntilNs = Math.max(scheduledUntilNs, atNs);
            sim.at(atNs, () -> receiver.accept(packet));
        }
    }

    private long nextSlot(long readyNs) {
        if (slotNs == 0) {
            return readyNs;
        }
        if (regularSlots) {
            return (readyNs / slotNs + 1) * slotNs;
        }
        nextSlotNs = Math.max(nextSlotNs, readyNs - 2 * slotNs); // skips the slots of an idle time
        while (nextSlotNs < readyNs) {
            nextSlotNs += slotNs / 2 + sim.random.nextLong(slotNs + 1);
        }
        return nextSlotNs;
    }

    private boolean isDroppedByCoDel(long waitNs) {
        if (coDel == null) {
            return false;
        }
        boolean atMostOnePacketQueued = trace == null && waitNs <= Math.min(mtu, 1500) * 8000 / mbit;
        return coDel.shouldDrop(sim.nowNs() + waitNs, atMostOnePacketQueued ? 0 : waitNs);
    }

    private boolean isPoliced(int size) {
        if (policedMbit == 0) {
            return false;
        }
        tokens = Math.min(policerBurstBytes, tokens + (sim.nowNs() - tokensNs) * policedMbit / 8000);
        tokensNs = sim.nowNs();
        if (tokens < size) {
            return true;
        }
        tokens -= size;
        return false;
    }

    /** Gilbert's two-state model. */
    private boolean isLost() {
        if (burst <= 1) {
            inLossRun = sim.chance(loss);
        } else {
            inLossRun = inLossRun ? !sim.chance(1 / burst) : sim.chance(loss / (1 - loss) / burst);
        }
        return inLossRun;
    }
}
