package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.peer.Uplink;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The lists of services that the two sides of a link offer each other. A change sends the whole list again, under a higher version. */
final class ServiceAdvertisements {
    /** A string and its node in a set. Each character takes up to two bytes more. */
    private static final int HEAP_BYTES_PER_NAME = 96;

    private final Queue<Frame.Service> unsent = new ArrayDeque<>();
    private final Map<String, UplinkPolicy> incomplete = new HashMap<>();
    private @Nullable Map<String, UplinkPolicy> offered;
    private Map<String, UplinkPolicy> receivedPolicies = Map.of();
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

    /** What the peer asks of the flows to one of its services. */
    UplinkPolicy receivedPolicy(String service) {
        return receivedPolicies.getOrDefault(service, UplinkPolicy.ANY);
    }

    /** The heap that the peer's lists take. */
    long stateBytes() {
        return receivedBytes + incompleteBytes;
    }

    void advertise(Map<String, UplinkPolicy> services) {
        if (closed || services.equals(offered)) {
            return;
        }
        offered = services;
        offeredVersion++;
        unsent.clear();
        for (String name : services.isEmpty() ? Set.of("") : new TreeSet<>(services.keySet())) {
            unsent.add(new Frame.Service(
                    offeredVersion, services.size(), name, services.getOrDefault(name, UplinkPolicy.ANY)));
        }
    }

    /** Offers nothing, from now on. */
    void close() {
        advertise(Map.of());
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
        if (incompleteTotal > 0 && incomplete.putIfAbsent(frame.name(), frame.policy()) == null) {
            int uplinks = frame.policy().uplinks().size();
            incompleteBytes += (1L + uplinks) * HEAP_BYTES_PER_NAME
                    + 2L * frame.name().length()
                    + (long) uplinks * Uplink.MAX_NAME_BYTES;
        }
        if (incomplete.size() < incompleteTotal) {
            return false;
        }
        received = Set.copyOf(incomplete.keySet());
        incomplete.values().removeIf(UplinkPolicy.ANY::equals);
        receivedPolicies = Map.copyOf(incomplete);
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
