package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.wire.DatagramBatch;
import dev.flowgate.transport.peer.Uplink;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.socket.SocketChannel;
import java.net.InetSocketAddress;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Carries a link's datagrams in a TCP connection, dialled or accepted. Any thread may send on it. */
@SuppressWarnings("FutureReturnValueIgnored") // Failures come to exceptionCaught, and close the connection.
final class TcpTransport extends SimpleChannelInboundHandler<ByteBuf> implements DatagramTransport {
    private static final Logger LOG = LoggerFactory.getLogger(TcpTransport.class);
    /** The channel, its pipeline, and the room for an incomplete datagram. */
    private static final int HEAP_BYTES = 3 * 1024 + DatagramFraming.MAX_FRAME_BYTES;

    private static final int MAX_UNAUTHENTICATED_DATAGRAMS = 32;
    private static final int MAX_QUEUED_BYTES = 1 << 20;

    /** The queues in Netty and in the kernel are kept short, so that the link's scheduler still decides what goes first. */
    private static final WriteBufferWaterMark WATER_MARKS = new WriteBufferWaterMark(32 * 1024, 64 * 1024);

    private static final long UNSENT_BYTES = 128 * 1024;

    private final SocketChannel channel;
    private final ReceiveBatcher batcher;
    private final boolean accepted;
    private final Runnable onAttached;
    private final DatagramFraming framing = new DatagramFraming();
    private final Consumer<ByteBuf> onDatagram = this::onDatagram;
    private final AtomicBoolean attached = new AtomicBoolean();
    private volatile PathAddress address;
    private volatile MemoryAccount memory = MemoryAccount.NONE;
    private volatile Runnable onClosed = () -> {};
    private volatile boolean proxied;
    private volatile @Nullable Uplink uplink;
    private int unauthenticatedDatagrams;

    private TcpTransport(
            SocketChannel channel, InetSocketAddress remote, EndpointLoop loop, boolean accepted, Runnable onAttached) {
        super(ByteBuf.class);
        this.channel = channel;
        this.accepted = accepted;
        this.onAttached = onAttached;
        batcher = loop.batcher();
        address = PathAddress.unbound(PathAddress.Kind.TCP, remote);
        channel.config().setWriteBufferWaterMark(WATER_MARKS).setOption(ChannelOption.TCP_NODELAY, true);
        if (loop.context().isEpoll()) {
            channel.config().setOption(EpollChannelOption.TCP_NOTSENT_LOWAT, UNSENT_BYTES);
        }
        channel.pipeline().addLast(this);
    }

    /** Takes over a channel that is about to connect. */
    static TcpTransport dialled(
            SocketChannel channel, InetSocketAddress remote, EndpointLoop loop, @Nullable Uplink uplink) {
        TcpTransport transport = new TcpTransport(channel, remote, loop, false, () -> {});
        transport.uplink = uplink;
        return transport;
    }

    /** Takes over a channel that is about to connect through an HTTP proxy at that address. */
    static TcpTransport proxied(
            SocketChannel channel, InetSocketAddress proxy, EndpointLoop loop, @Nullable Uplink uplink) {
        TcpTransport transport = dialled(channel, proxy, loop, uplink);
        transport.proxied = true;
        return transport;
    }

    /** Takes over a channel that was just accepted. The action is run once a link has made it a path. */
    static TcpTransport accepted(SocketChannel channel, EndpointLoop loop, Runnable onAttached) {
        return new TcpTransport(channel, channel.remoteAddress(), loop, true, onAttached);
    }

    @Override
    public PathAddress address() {
        return address;
    }

    @Override
    public boolean isAccepted() {
        return accepted;
    }

    @Override
    public @Nullable Uplink uplink() {
        return uplink;
    }

    @Override
    public boolean isProxied() {
        return proxied;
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
    public void attach(MemoryAccount account, Runnable newOnClosed) {
        onClosed = newOnClosed;
        if (!attached.getAndSet(true)) { // a new link may take the connection over from the one that it replaces
            onAttached.run();
            memory = account;
            account.charge(0, HEAP_BYTES);
            channel.closeFuture().addListener(closed -> account.release(0, HEAP_BYTES));
        }
    }

    @Override
    public void send(DatagramBatch batch) {
        if (!channel.isOpen() || channel.bytesBeforeWritable() > MAX_QUEUED_BYTES) {
            return;
        }
        MemoryAccount account = memory;
        int bytes = DatagramFraming.framedBytes(batch);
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
            LOG.debug("Datagrams for {} were lost: {}", address.remote(), e.toString());
            return;
        }
        channel.write(DatagramFraming.write(batch, out)).addListener(written -> {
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
        InetSocketAddress local = channel.localAddress();
        if (local != null) { // null if the connection has closed already
            address = address.withLocal(local);
        }
        channel.flush();
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf input) {
        try {
            framing.read(input, onDatagram);
        } finally {
            batcher.flush();
        }
    }

    @Override
    public void channelUnregistered(ChannelHandlerContext context) {
        onClosed.run();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        onFailure(cause);
    }

    private void onDatagram(ByteBuf datagram) {
        if (attached.get()) {
            batcher.add(this, datagram);
        } else if (++unauthenticatedDatagrams > MAX_UNAUTHENTICATED_DATAGRAMS) {
            close();
        } else {
            batcher.add(this, datagram);
            batcher.flush(); // it may attach the connection to a link, and then the next one does not count
        }
    }

    private void onFailure(Throwable cause) {
        LOG.debug("The TCP path with {} has failed: {}", address.remote(), cause.toString());
        close();
    }
}
