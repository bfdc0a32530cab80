package dev.flowgate.transport.survey;

import static dev.flowgate.transport.sim.Simulator.ms;

import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.CoDel;
import dev.flowgate.transport.sim.Lane;
import dev.flowgate.transport.sim.Pair;
import dev.flowgate.transport.sim.Simulator;
import java.util.SplittableRandom;

/** One transfer over a {@link DrawnLink}, and its score. */
final class Trial {
    /** What is left of a full packet after all headers. */
    private static final double PAYLOAD = 0.958;

    /** What a gateway gets with the sysctl that the manual recommends. */
    private static final int SOCKET_BUFFER_BYTES = 4 << 20;

    private static final double PAUSE_PERIOD_MS = 100;

    /**
     * @param share what arrived, as a share of what could have. A policer's full bucket can make that more than all; it counts as 1.
     * @param queueRoundTrips the mean wait at the bottleneck, in round trips of the empty link
     * @param overflowShare the share of packets that the queue or the policer dropped
     */
    record Score(DrawnLink link, double share, double queueRoundTrips, double overflowShare) {}

    private final Pair pair;
    private final DrawnLink link;
    private final Simulator sim;
    private final Lane lane;

    /** Apart from the simulator's, so that the link changes in the same way whatever the sender does. */
    private final SplittableRandom random;

    private double rateFactor = 1;
    private double handoverRateFactor = 1;
    private double delayFactor = 1;
    private double handoverDelayFactor = 1;
    private boolean senderIsBusy = true;
    private double possibleBytes;

    Trial(DrawnLink link) {
        this.link = link;
        pair = new Pair(link.seed);
        sim = pair.sim;
        lane = pair.wan.up;
        random = new SplittableRandom(link.seed);
    }

    Score run() {
        shape();
        pair.connect();
        startChanges();
        App sender = pair.open("sink");
        sender.send(1);
        App receiver = pair.far(0);
        if (link.burstRoundTrips > 0) {
            sendBursts(sender, receiver);
        } else {
            sender.send(Long.MAX_VALUE / 2);
        }
        double tickMs = Math.max(1, link.responseMs() / 20);
        sim.every(ms(tickMs), () -> possibleBytes += possibleBytesPerMs() * tickMs);

        sim.run(ms(Math.max(1000, 20 * link.responseMs())));
        long receivedBefore = receiver.received;
        possibleBytes = 0;
        lane.resetCounters();
        sim.run(ms(durationMs()));
        return new Score(
                link,
                Math.min(1, (receiver.received - receivedBefore) / possibleBytes),
                lane.meanQueueMs() / link.responseMs(),
                (double) lane.overflowed / lane.packets);
    }

    /** Long enough for many round trips and packets, and for several of each kind of change. */
    private double durationMs() {
        double durationMs = Math.max(Math.max(2000, 80 * link.responseMs()), 5000 * link.packetMs());
        durationMs = Math.max(durationMs, link.rateSwing > 1 || link.delaySwing > 1 ? 6 * link.stepMs : 0);
        durationMs = Math.max(durationMs, link.burstRoundTrips > 0 ? 3 * (link.idleMs + burstMs()) : 0);
        return Math.max(durationMs, 2 * link.handoverIntervalMs);
    }

    private void shape() {
        pair.network(both -> {
            both.loss = link.loss;
            both.burst = link.lossRunPackets;
            both.slotNs = ms(link.slotMs);
        });
        if (link.lineFactor > 1) {
            lane.policedMbit = link.mbit;
            lane.policerBurstBytes = (int) Math.max(4 * DrawnLink.PACKET_BYTES, link.bucketMs * link.bytesPerMs());
        }
        lane.coDel = link.coDel ? new CoDel() : null;
        lane.queueNs = ms(link.queueMs);
        pair.wan.down.mbit = link.mbit / link.asymmetry;
        pair.wan.down.queueNs = ms(link.queueMs * Math.sqrt(link.asymmetry));
        pair.edge.host.udpBufferBytes = SOCKET_BUFFER_BYTES;
        pair.core.host.udpBufferBytes = SOCKET_BUFFER_BYTES;
        applyFactors();
    }

    private void startChanges() {
        if (link.rateSwing > 1 || link.delaySwing > 1) {
            step();
        }
        if (link.handoverIntervalMs > 0) {
            sim.every(ms(link.handoverIntervalMs), this::handOver);
        }
        if (link.pauseMs > 0) {
            var host = (link.senderHostPauses ? pair.edge : pair.core).host;
            sim.every(ms(PAUSE_PERIOD_MS), () -> host.pause(ms(link.pauseMs)));
        }
    }

    private void step() {
        rateFactor = Math.pow(link.rateSwing, -random.nextDouble());
        delayFactor = Math.pow(link.delaySwing, random.nextDouble());
        applyFactors();
        sim.after(ms(link.stepMs * random.nextDouble(0.5, 1.5)), this::step);
    }

    private void handOver() {
        pair.wan.link.outage(ms(link.outageMs));
        handoverRateFactor = random.nextDouble(0.4, 1);
        handoverDelayFactor = random.nextDouble(0.7, 1.5);
        applyFactors();
    }

    private void applyFactors() {
        lane.mbit = link.mbit * link.lineFactor * rateFactor * handoverRateFactor;
        pair.network(both -> both.delayNs = ms(link.rttMs / 2 * delayFactor * handoverDelayFactor));
    }

    /** The link counts as usable from a burst's start until its last byte has arrived, less that byte's journey. */
    private void sendBursts(App sender, App receiver) {
        long bytes = (long) (burstMs() * link.bytesPerMs());
        long[] total = {sender.written + bytes};
        receiver.onRead = () -> {
            if (senderIsBusy && receiver.received == total[0]) {
                possibleBytes -= possibleBytesPerMs() * link.responseMs() / 2;
                senderIsBusy = false;
                total[0] += bytes;
                pair.edge.host.at(sim.nowNs() + ms(link.idleMs), () -> {
                    senderIsBusy = true;
                    sender.send(bytes);
                });
            }
        };
        sender.send(bytes);
    }

    private double burstMs() {
        return link.burstRoundTrips * Math.max(20, link.responseMs());
    }

    private double possibleBytesPerMs() {
        if (!senderIsBusy || lane.down) {
            return 0;
        }
        double bytesPerMs = link.bytesPerMs() * rateFactor * handoverRateFactor;
        // A paused sender leaves the link idle once the queue is empty, and a paused receiver's socket overflows.
        double bridgedMs = link.senderHostPauses ? link.queueMs : SOCKET_BUFFER_BYTES / bytesPerMs;
        double idleShare = Math.max(0, link.pauseMs - bridgedMs) / PAUSE_PERIOD_MS;
        return bytesPerMs * PAYLOAD * (1 - link.loss) * (1 - idleShare);
    }
}
