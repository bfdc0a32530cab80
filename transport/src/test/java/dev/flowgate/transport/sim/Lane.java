package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

import java.util.function.Consumer;
import java.util.function.Predicate;

/** One direction of a network: a policer, a queue, a bottleneck, a delay, and faults. Tests set its fields. */
public final class Lane {
    private static final int IP_AND_UDP_BYTES = 28;

    public double mbit = 100;
    public long delayNs = ms(40);
    public long queueNs = ms(80);
    /** Each datagram is late by up to this much more, which reorders them. */
    public long jitterNs;
    /** Datagrams are held and released together at this interval, as a radio does. */
    public long clumpNs;

    public double loss;
    /** The mean length of a run of losses. */
    public double burst = 1;

    public boolean losesBeforeBottleneck;
    public double duplicate;
    public double corrupt;
    public int mtu = 1500;
    public double policedMbit;
    public int policerBurstBytes = 100_000;
    public boolean down;
    public boolean noUdp;
    /** Sees every UDP datagram, and says which to drop. */
    public Predicate<byte[]> drop = datagram -> false;

    public long packets;
    public long bytes;
    public long overflowed;
    public long queuedNs;

    private final Simulator sim;
    private long busyUntilNs;
    private boolean losing;
    private double tokens;
    private long tokensNs;

    Lane(Simulator sim) {
        this.sim = sim;
    }

    /** The mean time that a datagram has spent in the queue since the counters were reset. */
    public double meanQueueMs() {
        return queuedNs / 1e6 / packets;
    }

    public void resetCounters() {
        packets = 0;
        bytes = 0;
        overflowed = 0;
        queuedNs = 0;
    }

    void send(byte[] datagram, Consumer<byte[]> arrive) {
        int size = datagram.length + IP_AND_UDP_BYTES;
        packets++;
        bytes += size;
        if (drop.test(datagram) || down || noUdp || size > mtu || (losesBeforeBottleneck && isLost())) {
            return;
        }
        if (backlogNs() > queueNs || isPoliced(size)) {
            overflowed++;
            return;
        }
        queuedNs += backlogNs();
        long arrivalNs = occupy(size);
        if (!losesBeforeBottleneck && isLost()) {
            return;
        }
        if (chance(corrupt)) {
            datagram[sim.random.nextInt(datagram.length)] ^= (byte) (1 << sim.random.nextInt(8));
        }
        for (int copies = chance(duplicate) ? 2 : 1; copies > 0; copies--) {
            long atNs = arrivalNs + (jitterNs == 0 ? 0 : sim.random.nextLong(jitterNs));
            sim.at(clumpNs == 0 ? atNs : (atNs / clumpNs + 1) * clumpNs, () -> arrive.accept(datagram));
        }
    }

    public long backlogNs() {
        return Math.max(0, busyUntilNs - sim.nowNs());
    }

    /** Takes the bottleneck for that many bytes, and returns when they arrive. */
    long occupy(int size) {
        busyUntilNs = sim.nowNs() + backlogNs() + (long) (size * 8000 / mbit);
        return busyUntilNs + delayNs;
    }

    private boolean isPoliced(int size) {
        tokens = Math.min(policerBurstBytes, tokens + (sim.nowNs() - tokensNs) * policedMbit / 8000);
        tokensNs = sim.nowNs();
        if (tokens < size) {
            return policedMbit > 0;
        }
        tokens -= size;
        return false;
    }

    /** Gilbert's two-state model. */
    private boolean isLost() {
        losing = burst > 1 && losing ? !chance(1 / burst) : chance(burst > 1 ? loss / (1 - loss) / burst : loss);
        return losing;
    }

    private boolean chance(double probability) {
        return probability > 0 && sim.random.nextDouble() < probability;
    }
}
