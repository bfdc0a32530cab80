package dev.flowgate.transport.sim;

import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Fails a simulation whose events keep scheduling each other while time stands still or creeps.
 *
 * <p>An event is immediate if it was scheduled less than a microsecond ahead. In a healthy run, each arrival or timer
 * leads to a few immediate events. In a spin nearly all events are immediate, whatever the network's size and speed.
 */
final class SpinDetector {
    private static final long IMMEDIATE_NS = 1000;
    private static final int WINDOW_EVENTS = 500_000;
    /** A window is a spin if it has fewer events than this that are not immediate. */
    private static final int MIN_DELAYED_EVENTS = WINDOW_EVENTS / 100;
    /** How many more events run once a spin is found, to learn who schedules them. */
    private static final int SAMPLE_EVENTS = 1000;

    private static final int CALLER_FRAMES = 3;
    private static final Set<String> OWN_CLASSES = Set.of(SpinDetector.class.getName(), Simulator.class.getName());

    private final long seed;
    private final Map<String, Integer> sampledCallers = new HashMap<>();
    private int events;
    private int delayedEvents;
    private long sampleStartNs;

    SpinDetector(long seed) {
        this.seed = seed;
    }

    static boolean isImmediate(long delayNs) {
        return delayNs < IMMEDIATE_NS;
    }

    /** Names the code that is scheduling an event, and the class of the event's subject. */
    static String describeCaller(@Nullable Object subject) {
        String frames = StackWalker.getInstance()
                .walk(stack -> stack.filter(frame -> !OWN_CLASSES.contains(frame.getClassName()))
                        .limit(CALLER_FRAMES)
                        .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
                        .collect(Collectors.joining(" from ")));
        return subject == null ? frames : subject.getClass().getName() + " at " + frames;
    }

    void onScheduled(@Nullable Object subject) {
        if (events >= WINDOW_EVENTS) {
            sampledCallers.merge(describeCaller(subject), 1, Integer::sum);
        }
    }

    void onEvent(long nowNs, boolean immediate) {
        events++;
        if (!immediate) {
            onIdle();
        }
        if (events == WINDOW_EVENTS) {
            sampledCallers.clear();
            sampleStartNs = nowNs;
        } else if (events >= WINDOW_EVENTS + SAMPLE_EVENTS && !sampledCallers.isEmpty()) {
            throw new AssertionError(report(nowNs - sampleStartNs));
        }
    }

    /** The simulation had to wait for an event, or ran out of events that are due. */
    void onIdle() {
        if (++delayedEvents >= MIN_DELAYED_EVENTS) {
            events = 0;
            delayedEvents = 0;
        }
    }

    private String report(long elapsedNs) {
        String symptom = elapsedNs == 0
                ? "time stands still"
                : "time creeps by " + elapsedNs + " ns in " + (events - WINDOW_EVENTS) + " events";
        String caller = Collections.max(sampledCallers.entrySet(), Map.Entry.comparingByValue())
                .getKey();
        return symptom + "; most events are scheduled by " + caller + ", seed " + seed;
    }
}
