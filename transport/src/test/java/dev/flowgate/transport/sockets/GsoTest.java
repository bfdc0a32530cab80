package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.PathChoice;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.unix.Errors;
import io.netty.channel.unix.IntegerUnixChannelOption;
import io.netty.channel.unix.SegmentedDatagramPacket;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Segmentation offload, which only epoll has. */
class GsoTest extends Loopback {
    /** From asm-generic/socket.h. Linux refuses to split datagrams that have no checksum. */
    private static final IntegerUnixChannelOption SO_NO_CHECK = new IntegerUnixChannelOption("SO_NO_CHECK", 1, 11);

    private WatchedLoops loops;

    @BeforeEach
    void startLoops() {
        loops = own(new WatchedLoops(Io.EPOLL));
        assumeTrue(EpollDatagramChannel.isSegmentedDatagramPacketSupported(), "this kernel has no GSO");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void theSettingDecidesWhetherBatchesAreOffloaded(boolean gso) throws Exception {
        Endpoint core = start(core(loops).gso(gso));

        assertCarriesBytes(
                start(edge(loops, PathChoice.UDP, core.localAddress()).gso(gso)));

        assertThat(loops.offloaded.get() > 0).isEqualTo(gso);
    }

    @Test
    void aSocketWhoseOffloadFailsGoesOnWithout() throws Exception {
        Endpoint core = start(core(loops));
        Endpoint edge = start(edge(loops, PathChoice.UDP, core.localAddress()));
        assertCarriesBytes(edge);
        List<Channel> sockets = loops.channels.stream()
                .filter(channel -> channel instanceof EpollDatagramChannel && channel.isOpen())
                .toList();

        sockets.forEach(socket -> socket.config().setOption(SO_NO_CHECK, 1));
        for (int i = 0; i < 3; i++) {
            assertCarriesBytes(edge);
        }

        // Without the fallback every batch fails, and these flows take dozens.
        assertThat(loops.offloadsFailed.get()).isBetween(1, 12);
        assertThat(sockets).allMatch(Channel::isActive);
    }

    @ParameterizedTest
    @CsvSource({"5, false", "101, true"}) // EIO is about GSO, and ENETUNREACH is not
    void aFailedBatchTurnsOffloadOffForItsOwnPeerAtMost(int errno, boolean staysOn) throws Exception {
        Endpoint core = start(core().loops(loops.group.next()));
        Channel shared = loops.channels.stream()
                .filter(EpollDatagramChannel.class::isInstance)
                .findFirst()
                .orElseThrow();
        FailsOneBatch sent = new FailsOneBatch(errno);
        shared.pipeline().addLast(sent);

        assertCarriesBytes(start(edge(PathChoice.UDP, core.localAddress())));
        assertCarriesBytes(start(edge(PathChoice.UDP, core.localAddress())));

        assertThat(sent.offloadedTo).anyMatch(peer -> !peer.equals(sent.failedTo.get()));
        if (staysOn) {
            assertThat(sent.offloadedTo).contains(sent.failedTo.get());
        }
    }

    private static final class FailsOneBatch extends ChannelOutboundHandlerAdapter {
        final AtomicReference<InetSocketAddress> failedTo = new AtomicReference<>();
        final Set<InetSocketAddress> offloadedTo = ConcurrentHashMap.newKeySet();
        private final int errno;

        FailsOneBatch(int errno) {
            this.errno = errno;
        }

        @Override
        public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
            if (message instanceof SegmentedDatagramPacket batch) {
                if (failedTo.compareAndSet(null, batch.recipient())) {
                    batch.release();
                    promise.setFailure(Errors.newIOException("sendmmsg", -errno));
                    return;
                }
                offloadedTo.add(batch.recipient());
            }
            context.write(message, promise);
        }
    }
}
