package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.TransportLog;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.unix.SegmentedDatagramPacket;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One UDP socket on one event loop. No error closes it: a datagram that cannot be sent is a lost datagram. */
@SuppressWarnings("FutureReturnValueIgnored") // Failures come to exceptionCaught.
final class UdpSocket extends SimpleChannelInboundHandler<DatagramPacket> {
    private static final Logger LOG = LoggerFactory.getLogger(UdpSocket.class);

    /** A link checks {@link #isWritable} once per poll, and handshakes never do. Beyond this, datagrams are dropped. */
    private static final int MAX_QUEUED_BYTES = 1 << 20;

    private final DatagramChannel channel;
    private final boolean dontFragment;
    private final TransportLog log;
    private final ReceiveBatcher batcher;
    private final Function<DatagramPacket, DatagramTransport> transportOf;
    private final boolean gso;
    private final GsoFailures gsoFailures = new GsoFailures();

    UdpSocket(
            UdpChannels.Configured configured,
            boolean gso,
            TransportLog log,
            ReceiveBatcher batcher,
            Function<DatagramPacket, DatagramTransport> transportOf) {
        super(DatagramPacket.class);
        this.channel = configured.channel();
        this.dontFragment = configured.dontFragment();
        this.log = log;
        this.batcher = batcher;
        this.transportOf = transportOf;
        boolean offloads =
                channel instanceof EpollDatagramChannel && EpollDatagramChannel.isSegmentedDatagramPacketSupported();
        this.gso = gso && offloads;
        channel.pipeline().addLast(this);
    }

    /** Registers and binds the socket, on the loop's own thread. Returns its port. On failure it closes, and returns 0. */
    int bind(EventLoop loop, InetSocketAddress local) {
        if (loop.register(channel).isSuccess() && channel.bind(local).isSuccess()) {
            return channel.localAddress().getPort();
        }
        close();
        return 0;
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

    void send(InetSocketAddress to, DatagramBatch datagrams) {
        if (!channel.isActive() || channel.bytesBeforeWritable() > MAX_QUEUED_BYTES) {
            return;
        }
        ByteBuf batch;
        try {
            batch = channel.alloc()
                    .directBuffer(datagrams.length())
                    .writeBytes(datagrams.bytes(), 0, datagrams.length());
        } catch (OutOfMemoryError e) {
            log.fault(NettyLoopContext.nowNs(), "memory", () -> "A datagram could not be sent: " + e);
            return;
        }
        if (datagrams.count() == 1) {
            channel.writeAndFlush(new DatagramPacket(batch, to), channel.voidPromise());
        } else if (gso && !gsoFailures.isPaused(to, NettyLoopContext.nowNs())) {
            sendOffloaded(to, batch, datagrams.segmentBytes());
        } else {
            sendSingly(to, batch, datagrams.segmentBytes());
        }
    }

    void close() {
        if (channel.isRegistered()) {
            channel.close();
        }
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
        batcher.add(transportOf.apply(packet), packet.content());
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        batcher.flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (cause instanceof IOException) {
            LOG.debug("A datagram was lost at the socket: {}", cause.toString());
        } else {
            log.fault(NettyLoopContext.nowNs(), "datagram", () -> "A datagram could not be handled: " + cause);
            LOG.debug("A datagram could not be handled", cause);
        }
    }

    private void sendOffloaded(InetSocketAddress to, ByteBuf batch, int segmentBytes) {
        channel.writeAndFlush(new SegmentedDatagramPacket(batch.retainedSlice(), segmentBytes, to))
                .addListener(sent -> {
                    if (sent.isSuccess() || !channel.isActive()) {
                        batch.release();
                    } else if (GsoFailures.isAboutGso(sent.cause())) {
                        onOffloadFailed(to, batch, segmentBytes, sent.cause());
                    } else {
                        batch.release();
                        channel.pipeline().fireExceptionCaught(sent.cause());
                    }
                });
    }

    private void onOffloadFailed(InetSocketAddress to, ByteBuf batch, int segmentBytes, Throwable cause) {
        gsoFailures.pause(to, NettyLoopContext.nowNs());
        log.fault(
                NettyLoopContext.nowNs(),
                "gso",
                () -> "Sending to " + NetUtil.toSocketAddressString(to) + " without GSO for a while: " + cause);
        // Netty is still inside its flush here, and would not notice another.
        channel.eventLoop().execute(() -> sendSingly(to, batch, segmentBytes));
    }

    private void sendSingly(InetSocketAddress to, ByteBuf batch, int segmentBytes) {
        while (batch.isReadable()) {
            ByteBuf datagram = batch.readRetainedSlice(Math.min(segmentBytes, batch.readableBytes()));
            channel.write(new DatagramPacket(datagram, to), channel.voidPromise());
        }
        batch.release();
        channel.flush();
    }
}
