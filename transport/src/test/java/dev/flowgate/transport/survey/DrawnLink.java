package dev.flowgate.transport.survey;

import java.util.Locale;
import java.util.Optional;
import java.util.SplittableRandom;

/**
 * A link whose properties are drawn from a seed. Every link has a rate, a round trip and a queue. Each impairment is
 * drawn independently of the others, so many links have several. An impairment that is absent has its neutral value.
 */
final class DrawnLink {
    static final int PACKET_BYTES = 1500;

    /** The largest receive window of a flow. */
    private static final double WINDOW_BYTES = 64 << 20;

    private static final double ACK_BYTES = 80;

    final long seed;
    final double mbit;
    final double rttMs;
    final double queueMs;

    /** The share of packets that are lost at random, in each direction. */
    final double loss;

    final double lossRunPackets;

    /** Packets arrive in bunches at this mean interval. */
    final double slotMs;

    /** The rate steps at random between {@link #mbit} and that divided by this. */
    final double rateSwing;

    /** The round trip steps at random between {@link #rttMs} and that multiplied by this. */
    final double delaySwing;

    /** The mean time between such steps. */
    final double stepMs;

    /** Each handover is an outage, and then another rate and round trip. */
    final double handoverIntervalMs;

    final double outageMs;

    /** The line is this many times faster than {@link #mbit}, which a token bucket enforces. */
    final double lineFactor;

    final double bucketMs;
    final boolean coDel;

    /** The way back is this many times slower. */
    final double asymmetry;

    /** One host gets no CPU for this much of every 100 ms, as under a container's CPU limit. */
    final double pauseMs;

    final boolean senderHostPauses;

    /** The application writes this many round trips' worth of data, waits until it has arrived, and then idles. */
    final double burstRoundTrips;

    final double idleMs;

    private final SplittableRandom random;

    DrawnLink(long seed) {
        this.seed = seed;
        random = new SplittableRandom(seed).split();
        mbit = between(0.2, 1000);
        rttMs = between(1, 700);
        double drawnQueueMs = rttMs * between(0.05, 10);
        loss = sometimes(0.5, between(0.0005, 0.2), 0);
        lossRunPackets = sometimes(loss > 0 ? 0.4 : 0, between(2, 8), 1);
        slotMs = sometimes(0.3, between(1, 20), 0);
        rateSwing = sometimes(0.25, between(1.5, 6), 1);
        delaySwing = sometimes(0.15, between(1.1, 2), 1);
        stepMs = Math.max(100, responseMs()) * between(5, 20);
        handoverIntervalMs = sometimes(0.12, Math.max(100, responseMs()) * between(30, 100), 0);
        outageMs = between(30, 300);
        lineFactor = sometimes(rateSwing == 1 && handoverIntervalMs == 0 ? 0.15 : 0, between(2, 15), 1);
        bucketMs = between(20, 500);
        coDel = random.nextDouble() < 0.15;
        asymmetry = sometimes(0.2, between(5, 200), 1);
        pauseMs = sometimes(0.15, between(5, 50), 0);
        senderHostPauses = random.nextBoolean();
        burstRoundTrips = sometimes(0.15, between(10, 40), 0);
        idleMs = between(50, 5000);
        // Any real queue has room for a few packets.
        queueMs = Math.max(drawnQueueMs, 3 * packetMs() * rateSwing);
    }

    /** How long the sender waits at least for the answer to a full packet. */
    double responseMs() {
        return rttMs * delaySwing + packetMs() * rateSwing + ackMs() + 2 * slotMs;
    }

    /** Why no controller could use this link, if that is so. */
    Optional<String> exclusion() {
        // The window also holds what has arrived behind a lost packet, until its last retransmission gets through.
        double roundTrips = 2 + (loss == 0 ? 0 : Math.log(bdpBytes() / PACKET_BYTES) / -Math.log(loss));
        if (bdpBytes() * roundTrips > WINDOW_BYTES) {
            return Optional.of("more in flight than the window allows");
        }
        if (queueMs * lineFactor < 2 * Math.min(1, 65_536 / bytesPerMs())) {
            return Optional.of("the queue holds less than two of a timer's bursts");
        }
        if (ackMs() > Math.max(rttMs, 2 * packetMs())) {
            return Optional.of("the way back carries less than one acknowledgement in a round trip");
        }
        return Optional.empty();
    }

    double bytesPerMs() {
        return mbit * 125;
    }

    double packetMs() {
        return PACKET_BYTES / bytesPerMs();
    }

    private double ackMs() {
        return ACK_BYTES * asymmetry / bytesPerMs();
    }

    private double bdpBytes() {
        return bytesPerMs() * (responseMs() + pauseMs);
    }

    /** Uniform on a logarithmic scale. */
    private double between(double low, double high) {
        return low * Math.pow(high / low, random.nextDouble());
    }

    private double sometimes(double probability, double value, double neutral) {
        return random.nextDouble() < probability ? value : neutral;
    }

    @Override
    public String toString() {
        return part(true, "seed %d: %.1f Mbit/s, %.0f ms, queue %.1f ms", seed, mbit, rttMs, queueMs)
                + part(loss > 0, ", loss %.2f%% in runs of %.1f", 100 * loss, lossRunPackets)
                + part(slotMs > 0, ", slots of %.0f ms", slotMs)
                + part(rateSwing > 1, ", rate swings %.1fx every %.0f ms", rateSwing, stepMs)
                + part(delaySwing > 1, ", delay swings %.1fx", delaySwing)
                + part(handoverIntervalMs > 0, ", handovers of %.0f ms every %.0f ms", outageMs, handoverIntervalMs)
                + part(lineFactor > 1, ", policed from %.1fx with a bucket of %.0f ms", lineFactor, bucketMs)
                + part(coDel, ", CoDel")
                + part(asymmetry > 1, ", back 1/%.0f", asymmetry)
                + part(pauseMs > 0, ", %s paused %.0f%%", senderHostPauses ? "sender" : "receiver", pauseMs)
                + part(burstRoundTrips > 0, ", bursts of %.0f round trips, idle %.0f ms", burstRoundTrips, idleMs);
    }

    private static String part(boolean present, String format, Object... values) {
        return present ? String.format(Locale.ROOT, format, values) : "";
    }
}
