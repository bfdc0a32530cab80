package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Frames that were sent on one path, and wait to be sent on another too: those of redundant flows, and those that a quicker
 * path delivers first. A copy is dropped if its data has been acknowledged by the time of its turn.
 */
final class PathCopies {
    /** Beyond this the oldest copy is dropped. Its original is still sent again if it is lost. */
    static final int MAX_COPIES_PER_PATH = 1024;

    private static final int HEAP_BYTES_PER_COPY = 80;

    private record Copy(FlowState flow, Frame.OfFlow frame) {}

    /** By the id of the path that they wait for. */
    private final IntObjectMap<Deque<Copy>> waiting = new IntObjectHashMap<>();

    private int count;

    void add(FlowState flow, Frame.OfFlow frame, int pathId) {
        Deque<Copy> copies = waiting.computeIfAbsent(pathId, unused -> new ArrayDeque<>());
        if (copies.size() == MAX_COPIES_PER_PATH) {
            copies.remove();
            count--;
        }
        copies.add(new Copy(flow, frame));
        count++;
    }

    boolean hasFrames(int pathId) {
        Deque<Copy> copies = count == 0 ? null : waiting.get(pathId);
        return copies != null && !copies.isEmpty();
    }

    void fill(long nowNs, PacketBuilder packet, int pathId) {
        Deque<Copy> copies = waiting.get(pathId);
        while (copies != null && !copies.isEmpty()) {
            Copy copy = copies.remove();
            boolean wanted = copy.flow().schedulerEntry().group.plan.takesAll(pathId);
            Frame.OfFlow rest = wanted ? copy.flow().fillCopy(nowNs, packet, copy.frame()) : null;
            if (rest != null) {
                copies.addFirst(new Copy(copy.flow(), rest));
                return;
            }
            count--;
        }
    }

    /** Drops the copies of flows that have ended, or no longer use the path. */
    void sweep() {
        count = 0;
        waiting.forEach((pathId, copies) -> {
            copies.removeIf(copy -> !copy.flow().isSending()
                    || !copy.flow().schedulerEntry().group.plan.takesAll(pathId));
            count += copies.size();
        });
    }

    long heapBytes() {
        return (long) count * HEAP_BYTES_PER_COPY;
    }
}
