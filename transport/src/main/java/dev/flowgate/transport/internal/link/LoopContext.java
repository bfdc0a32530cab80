package dev.flowgate.transport.internal.link;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.EventLoop;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;

/** One event loop, as the core sees it. Netty provides it in production, and the simulator in tests. */
public interface LoopContext {
    /**
     * Has the loop poll the pollable at each deadline that it returns. Returns an action that requests a poll: run it once
     * to start. Any thread may run that action, and it never polls inline.
     */
    Runnable register(Pollable pollable);

    /** Runs a task on this loop, soon, and gives it the time. Any thread. */
    void execute(LongConsumer task);

    /** A source that is secure enough for keys. */
    RandomGenerator random();

    ByteBufAllocator allocator();

    /** Netty's loop, which the core only passes on to applications. */
    EventLoop eventLoop();

    PacketBuffers packetBuffers();
}
