package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.flow.MemoryAccount;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * What the paths of one link need from it.
 *
 * @param dialled whether this side dialled the link. Only that side opens new paths.
 * @param multipath whether the peer can use several paths at once, and understands their labels
 * @param uplinks gives this host's uplinks as they are now
 * @param memory is charged for the buffers of the paths' sockets
 * @param onTransportClosed is run, on any thread, when a path's connection ends
 */
public record PathContext(
        boolean dialled,
        boolean multipath,
        Supplier<LocalUplinks> uplinks,
        FrameOutcomeListener frameOutcomes,
        RandomGenerator random,
        MemoryAccount memory,
        Runnable onTransportClosed) {}
