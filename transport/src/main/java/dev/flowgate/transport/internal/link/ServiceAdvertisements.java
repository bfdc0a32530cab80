package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The lists of services that the two sides of a link offer each other. A change sends the whole list again, under a higher version. */
final class ServiceAdvertisements {
    /** A string and its node in a set. Each character takes up to two bytes more. */
    private static final int HEAP_BYTES_PER_NAME = 96;

    private final Queue<Frame.Service> unsent = new ArrayDeque<>();
    private final Set<String> incomplete = new HashSet<>();
    private @Nullable Set<String> offered;
    private boolean closed;
    private long offeredVersion;
    private long incompleteVersion;
    private int incompleteTotal;
    private long incompleteBytes;
    private long receivedVersion;
    private long receivedBytes;
    private volatile @Nullable Set<String> received;

    /** What the peer offers, or null until that is known. Any thread. */
    @Nullable
    Set<String> received() {
        return received;
    }

    /** The heap that the peer's lists take. */
    long stateBytes() {
        return receivedBytes + incompleteBytes;
    }

    void advertise(Set<String> services) {
        if (closed || services.equals(offered)) {
            return;
        }
        offered = services;
        offeredVersion++;
        unsent.clear();
        for (String name : services.isEmpty() ? Set.of("") : new TreeSet<>(services)) {
            unsent.add(new Frame.Service(offeredVersion, services.size(), name));
        }
    }

    /** Offers nothing, from now on. */
    void close() {
        advertise(Set.of());
        closed = true;
    }

    /** Returns whether the frame completes a new list. */
    boolean onFrame(Frame.Service frame) throws ProtocolViolation {
        if (frame.version() <= receivedVersion || frame.version() < incompleteVersion) {
            return false;
        }
        if (frame.version() > incompleteVersion) {
            incompleteVersion = frame.version();
            incompleteTotal = frame.total();
            incomplete.clear();
            incompleteBytes = 0;
        } else if (frame.total() != incompleteTotal) {
            throw new ProtocolViolation("one list of services has two lengths");
        }
        if (incompleteTotal > 0 && incomplete.add(frame.name())) {
            incompleteBytes += HEAP_BYTES_PER_NAME + 2L * frame.name().length();
        }
        if (incomplete.size() < incompleteTotal) {
            return false;
        }
        received = Set.copyOf(incomplete);
        receivedVersion = incompleteVersion;
        receivedBytes = incompleteBytes;
        incompleteBytes = 0;
        incomplete.clear();
        return true;
    }

    void retransmit(Frame.Service frame) {
        if (frame.version() == offeredVersion && !unsent.contains(frame)) {
            unsent.add(frame);
        }
    }

    boolean hasFrames() {
        return !unsent.isEmpty();
    }

    void fill(PacketBuilder packet) {
        while (!unsent.isEmpty() && packet.add(unsent.element())) {
            unsent.remove();
        }
    }
}
