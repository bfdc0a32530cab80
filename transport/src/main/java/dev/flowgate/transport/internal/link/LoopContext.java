package dev.flowgate.transport.internal.link;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoop;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;

/** One event loop, as the core sees it. Netty provides it in production, and a simulator in tests. */
public interface LoopContext {
    /**
     * Polls the machine at each of its deadlines, and soon after the returned action is run. Any thread may run that
     * action; it never polls before it returns.
     */
    Runnable drive(Pollable machine);

    /** Runs a task on this loop, soon, and gives it the time. Any thread. */
    void execute(LongConsumer task);

    /** A source fit for keys. */
    RandomGenerator random();

    ByteBufAllocator allocator();

    /** The loop itself, which the core only hands on to applications. */
    EventLoop loop();

    PacketBuffers scratch();
}
