package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.internal.node.DatagramReceiver;
import dev.flowgate.transport.internal.path.DatagramTransport;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.EpollChannelOption;
import java.net.InetSocketAddress;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A route in a TCP connection, where each datagram follows its length. Any thread may send on it. */
@SuppressWarnings("FutureReturnValueIgnored") // Failures come to exceptionCaught, and close the route.
final class TcpTransport extends SimpleChannelInboundHandler<ByteBuf> implements DatagramTransport {
    private static final Logger LOG = LoggerFactory.getLogger(TcpTransport.class);
    /** The channel, its pipeline, and the room for an incomplete datagram. */
    private static final int HEAP_BYTES = 3 * 1024 + DatagramFraming.MAX_FRAME_BYTES;

    private static final int MAX_UNCLAIMED_DATAGRAMS = 32;
    private static final int MAX_QUEUED_BYTES = 1 << 20;

    /** Little waits in Netty or unsent in the kernel, so that the link's scheduler still decides what goes first. */
    private static final WriteBufferWaterMark WATER_MARKS = new WriteBufferWaterMark(32 * 1024, 64 * 1024);

    private static final long UNSENT_BYTES = 128 * 1024;

    private final Channel channel;
    private final InetSocketAddress remote;
    private final NettyLoopContext loop;
    private final DatagramReceiver receiver;
    private final Runnable onClaimed;
    private final DatagramFraming framing = new DatagramFraming();
    private final Consumer<ByteBuf> onDatagram = this::onDatagram;
    private final AtomicBoolean charged = new AtomicBoolean();
    private volatile MemoryAccount memory = MemoryAccount.NONE;
    private int unclaimedDatagrams;
    private volatile boolean claimed;

    private TcpTransport(
            Channel channel,
            InetSocketAddress remote,
            NettyLoopContext loop,
            DatagramReceiver receiver,
            Runnable onClaimed) {
        super(ByteBuf.class);
        this.channel = channel;
        this.remote = remote;
        this.loop = loop;
        this.receiver = receiver;
        this.onClaimed = onClaimed;
    }

    /** Takes over a channel, which need not be connected yet. */
    static TcpTransport on(
            Channel channel,
            InetSocketAddress remote,
            NettyLoopContext loop,
            DatagramReceiver receiver,
            Runnable onClaimed) {
        TcpTransport route = new TcpTransport(channel, remote, loop, receiver, onClaimed);
        channel.config().setWriteBufferWaterMark(WATER_MARKS).setOption(ChannelOption.TCP_NODELAY, true);
        if (loop.isEpoll()) {
            channel.config().setOption(EpollChannelOption.TCP_NOTSENT_LOWAT, UNSENT_BYTES);
        }
        channel.pipeline().addLast(route);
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
    public void chargeTo(MemoryAccount account) {
        if (!charged.getAndSet(true)) { // a new link may take the route over from its predecessor
            memory = account;
            account.charge(0, HEAP_BYTES);
            channel.closeFuture().addListener(closed -> account.release(0, HEAP_BYTES));
        }
    }

    @Override
    public void send(byte[] datagrams, int length, int datagramBytes) {
        if (!channel.isOpen() || channel.bytesBeforeWritable() > MAX_QUEUED_BYTES) {
            return;
        }
        MemoryAccount account = memory;
        int bytes = DatagramFraming.framedBytes(length, datagramBytes);
        if (channel.isWritable()) {
            account.charge(bytes, 0); // a link must keep running however full the budget is
        } else if (!account.tryCharge(bytes, 0)) {
            return;
        }
        ByteBuf out;
        try {
            out = channel.alloc().directBuffer(bytes);
        } catch (OutOfMemoryError e) {
            account.release(bytes, 0);
            LOG.debug("Datagrams for {} were lost: {}", remote, e.toString());
            return;
        }
        channel.write(DatagramFraming.write(datagrams, length, datagramBytes, out))
                .addListener(written -> {
                    account.release(bytes, 0);
                    if (!written.isSuccess()) {
                        onFailure(written.cause());
                    }
                });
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
    protected void channelRead0(ChannelHandlerContext context, ByteBuf input) {
        framing.read(input, onDatagram);
    }

    @Override
    public void channelUnregistered(ChannelHandlerContext context) {
        receiver.onRouteClosed();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        onFailure(cause);
    }

    private void onDatagram(ByteBuf datagram) {
        if (!claimed && ++unclaimedDatagrams > MAX_UNCLAIMED_DATAGRAMS) {
            close();
        } else {
            loop.deliver(receiver, this, datagram);
        }
    }

    private void onFailure(Throwable cause) {
        LOG.debug("The TCP path with {} has failed: {}", remote, cause.toString());
        close();
    }
}
