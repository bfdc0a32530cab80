package dev.flowgate.transport.internal.congestion;

import static dev.flowgate.transport.internal.congestion.ScriptedPath.MS;

import dev.flowgate.transport.internal.base.Time;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.LongPredicate;

/**
 * Drives a {@link ScriptedPath} as a sender would that obeys the window and the pacing rate, through one tail-drop
 * queue. Each packet is acknowledged at once, and a loss is reported when its acknowledgement would have come. The
 * queue is on the way to the peer, so it shows in the one-way delay.
 */
public final class ScriptedBottleneck {
    private record Outcome(long atNs, long rttNs, long oneWayDelayNs, boolean lost) {}

    public long bytesPerSecond = 2_400_000;
    public long baseRttNs = 50 * MS;
    public long queueNs = 200 * MS;
    /** Says by their numbers which packets are lost after the queue. */
    public LongPredicate randomLoss = number -> false;

    private final ScriptedPath path;
    private final Queue<Outcome> outcomes = new ArrayDeque<>();
    private long nextSendNs;
    private long busyUntilNs;
    private long nextNumber;

    /**
     * What happened during one {@link #run}.
     *
     * @param utilization the share of the time for which the bottleneck was busy
     * @param overflowRate the share of the packets that found the queue full
     */
    public record Result(double utilization, double overflowRate, double meanQueueMs) {}

    public ScriptedBottleneck(ScriptedPath path) {
        this.path = path;
    }

    public Result run(long durationNs) {
        long endNs = path.nowNs + durationNs;
        double sent = 0;
        long overflowed = 0;
        long queuedNs = 0;
        while (advanceToNextSend(endNs)) {
            long waitNs = Math.max(0, busyUntilNs - path.nowNs);
            sent++;
            overflowed += waitNs > queueNs ? 1 : 0;
            queuedNs += waitNs;
            send(waitNs);
        }
        return new Result(
                (sent - overflowed) * serializationNs() / durationNs, overflowed / sent, queuedNs / sent / MS);
    }

    /** Nothing is sent or acknowledged for that long, as when the sender's thread is busy. */
    public void pause(long durationNs) {
        path.nowNs += durationNs;
        for (int left = outcomes.size(); left > 0; left--) {
            Outcome outcome = outcomes.remove();
            long lateNs = Math.max(0, path.nowNs - outcome.atNs());
            outcomes.add(new Outcome(
                    outcome.atNs() + lateNs, outcome.rttNs() + lateNs, outcome.oneWayDelayNs(), outcome.lost()));
        }
    }

    /** Nothing passes the bottleneck for that long, as when a radio retries or the receiver's thread is busy. */
    public void block(long durationNs) {
        busyUntilNs = Math.max(busyUntilNs, path.nowNs) + durationNs;
    }

    /** Reports outcomes until a packet may be sent. Returns false if the end comes first. */
    private boolean advanceToNextSend(long endNs) {
        while (true) {
            boolean windowIsOpen = path.inFlightBytes() + path.datagramBytes <= path.controller.windowBytes();
            long sendNs = windowIsOpen ? Math.max(nextSendNs, path.nowNs) : Long.MAX_VALUE;
            long outcomeNs =
                    outcomes.isEmpty() ? Long.MAX_VALUE : outcomes.element().atNs();
            path.nowNs = Math.max(path.nowNs, Math.min(endNs, Math.min(sendNs, outcomeNs)));
            if (path.nowNs >= endNs || sendNs < outcomeNs) {
                return path.nowNs < endNs;
            }
            Outcome outcome = outcomes.remove();
            path.rttNs = outcome.rttNs();
            path.oneWayDelayNs = ScriptedPath.CLOCK_OFFSET_NS + outcome.oneWayDelayNs();
            if (outcome.lost()) {
                path.lose();
            } else {
                path.ack();
            }
        }
    }

    private void send(long waitNs) {
        boolean overflows = waitNs > queueNs;
        if (!overflows) {
            busyUntilNs = path.nowNs + waitNs + serializationNs();
        }
        long rttNs = busyUntilNs - path.nowNs + baseRttNs;
        path.send(1);
        outcomes.add(new Outcome(
                path.nowNs + rttNs, rttNs, rttNs - baseRttNs / 2, randomLoss.test(nextNumber++) || overflows));
        nextSendNs = path.nowNs + Time.toSend(path.datagramBytes, path.controller.pacingBytesPerSecond());
    }

    private long serializationNs() {
        return Time.toSend(path.datagramBytes, bytesPerSecond);
    }
}
