package dev.flowgate.transport.sim;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.link.LoopContext;
import dev.flowgate.transport.internal.link.PacketBuffers;
import dev.flowgate.transport.internal.link.Pollable;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.UnpooledHeapByteBuf;
import io.netty.channel.EventLoop;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;

/** An event loop in virtual time. It counts the buffers that are not released. */
public final class SimLoop extends AbstractByteBufAllocator implements LoopContext {
    private static final EventLoop UNUSED_LOOP = new EmbeddedChannel().eventLoop();

    private final Simulator sim;
    private final Host host;
    private final int process;
    private final PacketBuffers packetBuffers = new PacketBuffers();
    private int buffers;
    private long bufferBytes;

    /** A loop on a host of its own, without a network. */
    public SimLoop(Simulator sim) {
        this(new Network(sim).addHost());
    }

    /** A loop of the host's present process. It pauses and ends with that. */
    SimLoop(Host host) {
        this.host = host;
        sim = host.network.sim;
        process = host.process();
    }

    public int buffers() {
        return buffers;
    }

    /** The capacity of the buffers that are not released. */
    public long bufferBytes() {
        return bufferBytes;
    }

    @Override
    public Runnable register(Pollable pollable) {
        return new Runnable() {
            private long pollNs = Time.NEVER;

            @Override
            public void run() {
                pollBy(sim.nowNs());
            }

            private void pollBy(long atNs) {
                if (atNs < pollNs) {
                    pollNs = atNs;
                    host.at(atNs, process, pollable, () -> {
                        if (pollNs == atNs) {
                            pollNs = Time.NEVER;
                            pollBy(Math.max(pollable.poll(sim.nowNs()), sim.nowNs()));
                        }
                    });
                }
            }
        };
    }

    @Override
    public void execute(LongConsumer task) {
        host.at(sim.nowNs(), process, task, () -> task.accept(sim.nowNs()));
    }

    @Override
    public RandomGenerator random() {
        return sim.random;
    }

    @Override
    public ByteBufAllocator allocator() {
        return this;
    }

    @Override
    public EventLoop eventLoop() {
        return UNUSED_LOOP;
    }

    @Override
    public PacketBuffers packetBuffers() {
        return packetBuffers;
    }

    @Override
    public boolean isDirectBufferPooled() {
        return false;
    }

    @Override
    protected ByteBuf newDirectBuffer(int capacity, int maxCapacity) {
        return newHeapBuffer(capacity, maxCapacity);
    }

    @Override
    protected ByteBuf newHeapBuffer(int capacity, int maxCapacity) {
        buffers++;
        bufferBytes += capacity;
        return new UnpooledHeapByteBuf(this, capacity, maxCapacity) {
            @Override
            protected void deallocate() {
                buffers--;
                bufferBytes -= capacity;
                super.deallocate();
            }
        };
    }
}
