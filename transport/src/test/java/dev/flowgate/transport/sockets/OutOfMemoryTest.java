package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.PathChoice;
import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.socket.DatagramChannel;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntPredicate;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Sockets for which there is no direct memory for a moment. */
class OutOfMemoryTest extends Loopback {
    private final AtomicInteger failuresLeft = new AtomicInteger(3);

    @ParameterizedTest
    @CsvSource({"EPOLL, UDP", "NIO, UDP", "EPOLL, TCP"})
    void aBatchThatFindsNoMemoryIsSentAgain(Io io, PathChoice paths) throws Exception {
        WatchedLoops loops = own(new WatchedLoops(io));
        Endpoint edge = start(edge(loops, paths, start(core(loops)).localAddress()));
        assertCarriesBytes(edge);

        starve(loops.channels, bytes -> bytes > 1000 && Integer.bitCount(bytes) > 1); // reads take powers of two

        assertThat(open(edge, "reply", REQUEST, true).result.get(10, TimeUnit.SECONDS))
                .isEqualTo(REPLY);
        assertThat(failuresLeft).hasNegativeValue();
    }

    @ParameterizedTest
    @EnumSource
    void aReadThatFindsNoMemoryLeavesTheSocketOpen(Io io) throws Exception {
        WatchedLoops loops = own(new WatchedLoops(io));
        Endpoint edge = start(edge(loops, PathChoice.UDP, start(core(loops)).localAddress()));
        assertCarriesBytes(edge);
        List<Channel> sockets = loops.channels.stream()
                .filter(channel -> channel instanceof DatagramChannel && channel.isOpen())
                .toList();

        starve(sockets, bytes -> bytes == 64 * 1024);
        Talk talk = open(edge, "reply", REQUEST, true);
        eventually(() -> failuresLeft.get() < 0 || !sockets.stream().allMatch(Channel::isOpen));

        assertThat(sockets).allMatch(Channel::isOpen);
        assertThat(talk.result.get()).isEqualTo(REPLY);
    }

    private void starve(List<Channel> channels, IntPredicate sizes) {
        ByteBufAllocator starved = new AbstractByteBufAllocator(true) {
            @Override
            protected ByteBuf newDirectBuffer(int bytes, int maxBytes) {
                if (sizes.test(bytes) && failuresLeft.getAndDecrement() > 0) {
                    throw new OutOfMemoryError("the test has no direct memory");
                }
                return ByteBufAllocator.DEFAULT.directBuffer(bytes, maxBytes);
            }

            @Override
            protected ByteBuf newHeapBuffer(int bytes, int maxBytes) {
                return ByteBufAllocator.DEFAULT.heapBuffer(bytes, maxBytes);
            }

            @Override
            public boolean isDirectBufferPooled() {
                return true;
            }
        };
        channels.forEach(channel -> channel.config().setAllocator(starved));
    }
}
