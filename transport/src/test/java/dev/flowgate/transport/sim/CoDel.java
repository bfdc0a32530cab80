package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

/**
 * The CoDel queue discipline (RFC 8289) for one {@link Lane}. A lane knows on a packet's arrival when it will leave the
 * queue, so the decision is made then, for that later time.
 */
public final class CoDel {
    private static final long NOT_ABOVE_TARGET = Long.MAX_VALUE;

    private final long targetNs;
    private final long intervalNs;
    private long mayDropFromNs = NOT_ABOVE_TARGET;
    private long nextDropNs;
    private boolean dropping;
    private int count;
    private int countAtStart;

    /** With the RFC's target of 5 ms and interval of 100 ms. */
    public CoDel() {
        this(ms(5), ms(100));
    }

    public CoDel(long targetNs, long intervalNs) {
        this.targetNs = targetNs;
        this.intervalNs = intervalNs;
    }

    boolean shouldDrop(long dequeueNs, long sojournNs) {
        if (sojournNs < targetNs) {
            mayDropFromNs = NOT_ABOVE_TARGET;
            dropping = false;
            return false;
        }
        mayDropFromNs = Math.min(mayDropFromNs, dequeueNs + intervalNs);
        if (dequeueNs < (dropping ? nextDropNs : mayDropFromNs)) {
            return false;
        }
        if (dropping) {
            count++;
        } else {
            // If the queue is back soon, resume at the drop rate that controlled it last time (§5.5).
            boolean recent = dequeueNs - nextDropNs < 16 * intervalNs;
            count = recent ? Math.max(1, count - countAtStart) : 1;
            countAtStart = count;
            nextDropNs = dequeueNs;
            dropping = true;
        }
        nextDropNs += (long) (intervalNs / Math.sqrt(count));
        return true;
    }
}
