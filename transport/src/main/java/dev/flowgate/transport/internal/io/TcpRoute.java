package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Receiver;
import dev.flowgate.transport.internal.path.Route;
import dev.flowgate.transport.internal.wire.Datagram;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import java.net.InetSocketAddress;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A route in a TCP connection, where each datagram follows its length. Any thread may send on it. */
@SuppressWarnings("FutureReturnValueIgnored") // Failures come to exceptionCaught, and close the route.
final class TcpRoute extends SimpleChannelInboundHandler<ByteBuf> implements Route {
    private static final Logger LOG = LoggerFactory.getLogger(TcpRoute.class);
    private static final int LENGTH_BYTES = 2;
    private static final int MAX_UNCLAIMED_DATAGRAMS = 32;
    private static final int MAX_QUEUED_BYTES = 1 << 20;

    /** Little waits in Netty or unsent in the kernel, so that the link's scheduler still decides what goes first. */
    private static final WriteBufferWaterMark WATER_MARKS = new WriteBufferWaterMark(32 * 1024, 64 * 1024);

    private static final long UNSENT_BYTES = 128 * 1024;

    private final Channel channel;
    private final InetSocketAddress remote;
    private final Loop loop;
    private final Receiver receiver;
    private final Runnable onClaimed;
    private int unclaimedDatagrams;
    private volatile boolean claimed;

    private TcpRoute(Channel channel, InetSocketAddress remote, Loop loop, Receiver receiver, Runnable onClaimed) {
        super(ByteBuf.class);
        this.channel = channel;
        this.remote = remote;
        this.loop = loop;
        this.receiver = receiver;
        this.onClaimed = onClaimed;
    }

    /** Takes over a channel, which need not be connected yet. */
    static TcpRoute on(Channel channel, InetSocketAddress remote, Loop loop, Receiver receiver, Runnable onClaimed) {
        TcpRoute route = new TcpRoute(channel, remote, loop, receiver, onClaimed);
        channel.config().setWriteBufferWaterMark(WATER_MARKS).setOption(ChannelOption.TCP_NODELAY, true);
        if (loop.isEpoll()) {
            channel.config().setOption(EpollChannelOption.TCP_NOTSENT_LOWAT, UNSENT_BYTES);
        }
        int maxBytes = LENGTH_BYTES + Datagram.MAX_BYTES;
        channel.pipeline().addLast(new LengthFieldBasedFrameDecoder(maxBytes, 0, LENGTH_BYTES, 0, LENGTH_BYTES), route);
        return route;
    }

    @Override
    public InetSocketAddress remote() {
        return remote;
    }

    @Override
    public boolean isStream() {
        return true;
    }

    @Override
    public boolean canProbeSize() {
        return false;
    }

    @Override
    public boolean isOpen() {
        return channel.isOpen();
    }

    @Override
    public boolean isWritable() {
        return channel.isWritable();
    }

    @Override
    public void claim() {
        claimed = true;
        onClaimed.run();
    }

    @Override
    public void send(byte[] datagrams, int length, int datagramBytes) {
        if (!channel.isOpen() || channel.bytesBeforeWritable() > MAX_QUEUED_BYTES) {
            return;
        }
        ByteBuf out;
        try {
            out = channel.alloc().directBuffer(length + LENGTH_BYTES * (1 + length / datagramBytes));
        } catch (OutOfMemoryError e) {
            LOG.debug("Datagrams for {} were lost: {}", remote, e.toString());
            return;
        }
        for (int at = 0; at < length; at += datagramBytes) {
            int size = Math.min(datagramBytes, length - at);
            out.writeShort(size).writeBytes(datagrams, at, size);
        }
        channel.write(out, channel.voidPromise());
        if (channel.isActive()) {
            channel.flush();
        }
    }

    @Override
    public void close() {
        channel.close();
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        channel.flush();
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf datagram) {
        if (!claimed && ++unclaimedDatagrams > MAX_UNCLAIMED_DATAGRAMS) {
            close();
        } else {
            loop.deliver(receiver, this, datagram);
        }
    }

    @Override
    public void channelUnregistered(ChannelHandlerContext context) {
        receiver.onRouteClosed();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        LOG.debug("The TCP path with {} has failed: {}", remote, cause.toString());
        close();
    }
}
