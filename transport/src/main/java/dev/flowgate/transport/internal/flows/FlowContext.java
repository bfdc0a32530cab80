package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.wire.PeerFeatures;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoop;
import java.util.function.Consumer;

/**
 * What the flows of one link need from outside.
 *
 * @param peer the name of the other end
 * @param peerFeatures what it may be sent
 * @param loop only handed on to applications
 * @param wake asks for the link to be polled
 * @param acceptor is given each flow that the peer opens
 */
public record FlowContext(
        String peer,
        PeerFeatures peerFeatures,
        EventLoop loop,
        ByteBufAllocator allocator,
        MemoryBudget budget,
        Runnable wake,
        Consumer<Flow> acceptor) {}
