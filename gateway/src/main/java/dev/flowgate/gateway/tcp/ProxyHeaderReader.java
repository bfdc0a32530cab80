package dev.flowgate.gateway.tcp;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Origin;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.haproxy.HAProxyCommand;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.handler.codec.haproxy.HAProxyMessageDecoder;
import io.netty.handler.codec.haproxy.HAProxyProxiedProtocol;
import io.netty.util.NetUtil;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** Reads the PROXY header with which a load balancer starts a connection, and then removes itself. */
public final class ProxyHeaderReader extends ChannelInboundHandlerAdapter {
    private static final int TIMEOUT_SECONDS = 5;
    private static final int MAX_TLV_BYTES = 4096;

    private final TcpEnd end;
    private final CompletableFuture<Optional<Origin>> origin = new CompletableFuture<>();

    private ProxyHeaderReader(TcpEnd end) {
        this.end = end;
    }

    /**
     * Call it on the loop of an end that has not started.
     *
     * @param memory is charged for a header that is still incomplete
     * @return completes on that loop, empty if neither the header nor the socket has addresses. It fails with an {@link EOFException} if the connection ends first, as a
     *     balancer's health check does, and otherwise with a message that quotes nothing from the client.
     */
    public static CompletableFuture<Optional<Origin>> read(TcpEnd end, MemoryAccount memory) {
        ProxyHeaderReader reader = new ProxyHeaderReader(end);
        Channel channel = end.channel();
        Future<?> timer = channel.eventLoop()
                .schedule(() -> reader.fail("none came within " + TIMEOUT_SECONDS + " s"), TIMEOUT_SECONDS, SECONDS);
        // On a bad header, the decoder closes the socket before it reports the error. Let that report come first.
        end.whenClosed(() -> channel.eventLoop().execute(reader::onEnded));
        channel.pipeline().addFirst(reader).addFirst(reader.new Decoder(memory));
        channel.config().setAutoRead(true);
        var unused = reader.origin.whenComplete((named, error) -> timer.cancel(false));
        return reader.origin;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (!(message instanceof HAProxyMessage header)) {
            ByteBuf rest = (ByteBuf) message; // Bytes after the header, still in the decoder's buffer.
            end.unread(Unpooled.wrappedBuffer(ByteBufUtil.getBytes(rest)));
            rest.release();
            return;
        }
        Origin named = originIn(header);
        header.release();
        context.channel().config().setAutoRead(false);
        context.executor().execute(() -> {
            if (!context.isRemoved()) {
                context.pipeline().remove(this);
            }
            origin.complete(Optional.ofNullable(named));
        });
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelInputShutdownEvent) {
            onEnded();
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
        if (error instanceof IOException) {
            onEnded();
        } else {
            fail("the connection starts with something else");
        }
    }

    /** Uses the socket's own addresses if the header names no client, as on the load balancer's own connections. */
    private @Nullable Origin originIn(HAProxyMessage header) {
        HAProxyProxiedProtocol protocol = header.proxiedProtocol();
        if (header.command() != HAProxyCommand.PROXY
                || (protocol != HAProxyProxiedProtocol.TCP4 && protocol != HAProxyProxiedProtocol.TCP6)) {
            return end.origin();
        }
        return new Origin(
                new InetSocketAddress(
                        NetUtil.createInetAddressFromIpAddressString(header.sourceAddress()), header.sourcePort()),
                new InetSocketAddress(
                        NetUtil.createInetAddressFromIpAddressString(header.destinationAddress()),
                        header.destinationPort()));
    }

    private void onEnded() {
        origin.completeExceptionally(new EOFException());
    }

    private void fail(String why) {
        origin.completeExceptionally(new IOException(why));
    }

    /** Accounts for the buffer in which Netty accumulates the header, which may have kilobytes of extensions. */
    private final class Decoder extends HAProxyMessageDecoder {
        private final MemoryAccount memory;
        private int chargedBytes;

        Decoder(MemoryAccount memory) {
            super(MAX_TLV_BYTES);
            this.memory = memory;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) throws Exception {
            super.channelRead(context, message);
            int moreBytes = context.isRemoved() ? 0 : internalBuffer().capacity() - chargedBytes;
            if (moreBytes > 0 && memory.tryCharge(moreBytes, 0)) {
                chargedBytes += moreBytes;
            } else if (moreBytes > 0) {
                fail("there is no memory for the rest of it");
            }
        }

        @Override
        protected void handlerRemoved0(ChannelHandlerContext context) {
            memory.release(chargedBytes, 0);
        }
    }
}
