package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportLog;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelPromise;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.unix.SegmentedDatagramPacket;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One UDP socket on one event loop. No error closes it: a datagram that cannot be sent is a lost datagram. */
@SuppressWarnings("FutureReturnValueIgnored") // Failures come to exceptionCaught.
final class UdpSocket extends SimpleChannelInboundHandler<DatagramPacket> {
    private static final Logger LOG = LoggerFactory.getLogger(UdpSocket.class);

    /** Senders look at {@link #isWritable} once a turn. What ignores it altogether is dropped past this. */
    private static final int MAX_QUEUED_BYTES = 1 << 20;

    private final DatagramChannel channel;
    private final boolean dontFragment;
    private final TransportLog journal;
    private final Consumer<DatagramPacket> onDatagram;
    private final boolean gso;
    private final GsoFailures gsoFailures = new GsoFailures();

    UdpSocket(UdpChannels.Made made, boolean gso, TransportLog journal, Consumer<DatagramPacket> onDatagram) {
        super(DatagramPacket.class);
        this.channel = made.channel();
        this.dontFragment = made.dontFragment();
        this.journal = journal;
        this.onDatagram = onDatagram;
        boolean offloads =
                channel instanceof EpollDatagramChannel && EpollDatagramChannel.isSegmentedDatagramPacketSupported();
        this.gso = gso && offloads;
        channel.pipeline().addLast(this);
    }

    /** Registers and binds the socket. On the loop's own thread that is done when this returns. */
    ChannelFuture start(NettyLoopContext loop, InetSocketAddress local) {
        ChannelPromise bound = new DefaultChannelPromise(channel, loop.loop());
        loop.loop().register(channel).addListener(registered -> {
            if (registered.isSuccess()) {
                channel.bind(local, bound).addListener(done -> {
                    if (!done.isSuccess()) {
                        close();
                    }
                });
            } else {
                bound.tryFailure(registered.cause());
            }
        });
        return bound;
    }

    boolean dontFragment() {
        return dontFragment;
    }

    boolean isOpen() {
        return channel.isOpen();
    }

    boolean isWritable() {
        return channel.isWritable();
    }

    void send(InetSocketAddress to, byte[] datagrams, int length, int datagramBytes) {
        if (!channel.isActive() || channel.bytesBeforeWritable() > MAX_QUEUED_BYTES) {
            return;
        }
        ByteBuf batch;
        try {
            batch = channel.alloc().directBuffer(length).writeBytes(datagrams, 0, length);
        } catch (OutOfMemoryError e) {
            journal.fault(NettyLoopContext.nowNs(), "memory", () -> "A datagram could not be sent: " + e);
            return;
        }
        if (length <= datagramBytes) {
            channel.writeAndFlush(new DatagramPacket(batch, to), channel.voidPromise());
        } else if (gso && !gsoFailures.isPaused(to, NettyLoopContext.nowNs())) {
            sendOffloaded(to, batch, datagramBytes);
        } else {
            sendSingly(to, batch, datagramBytes);
        }
    }

    ChannelFuture close() {
        return channel.close();
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
        onDatagram.accept(packet);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (cause instanceof IOException) {
            LOG.debug("A datagram was lost at the socket: {}", cause.toString());
        } else {
            journal.fault(NettyLoopContext.nowNs(), "datagram", () -> "A datagram could not be handled: " + cause);
            LOG.debug("A datagram could not be handled", cause);
        }
    }

    private void sendOffloaded(InetSocketAddress to, ByteBuf batch, int datagramBytes) {
        channel.writeAndFlush(new SegmentedDatagramPacket(batch.retainedSlice(), datagramBytes, to))
                .addListener(sent -> {
                    if (sent.isSuccess() || !channel.isActive()) {
                        batch.release();
                    } else if (GsoFailures.isAboutGso(sent.cause())) {
                        onOffloadFailed(to, batch, datagramBytes, sent.cause());
                    } else {
                        batch.release();
                        channel.pipeline().fireExceptionCaught(sent.cause());
                    }
                });
    }

    private void onOffloadFailed(InetSocketAddress to, ByteBuf batch, int datagramBytes, Throwable cause) {
        gsoFailures.pause(to, NettyLoopContext.nowNs());
        journal.fault(
                NettyLoopContext.nowNs(),
                "gso",
                () -> "Sending to " + NetUtil.toSocketAddressString(to) + " without GSO for a while: " + cause);
        // Netty is still inside its flush here, and would not notice another.
        channel.eventLoop().execute(() -> sendSingly(to, batch, datagramBytes));
    }

    private void sendSingly(InetSocketAddress to, ByteBuf batch, int datagramBytes) {
        while (batch.isReadable()) {
            ByteBuf datagram = batch.readRetainedSlice(Math.min(datagramBytes, batch.readableBytes()));
            channel.write(new DatagramPacket(datagram, to), channel.voidPromise());
        }
        batch.release();
        channel.flush();
    }
}
