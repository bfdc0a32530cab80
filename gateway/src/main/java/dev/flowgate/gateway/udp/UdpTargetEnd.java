package dev.flowgate.gateway.udp;

import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.PortUnreachableException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.netty.NettyPipeline;

/** A UDP socket connected to a target, so that it receives only that target's replies and ICMP errors. */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for the socket to close.
final class UdpTargetEnd extends UdpEnd implements SocketEnd {
    private final Channel channel;
    private Consumer<@Nullable Throwable> onResult = error -> {};
    private byte @Nullable [] header;
    private boolean answered;

    private UdpTargetEnd(Channel channel, Runnable onDropped) {
        super(onDropped);
        this.channel = channel;
    }

    /** Takes a new socket over from Reactor. */
    static UdpTargetEnd adopt(reactor.netty.Connection connection, Runnable onDropped) {
        UdpTargetEnd end = new UdpTargetEnd(connection.channel(), onDropped);
        configure(end.channel);
        end.channel.pipeline().replace(NettyPipeline.ReactiveBridge, "end", end.new ResponseReader());
        return end;
    }

    @Override
    public void whenClosed(Runnable action) {
        channel.closeFuture().addListener(closed -> action.run());
    }

    /** Reports nothing for a target that neither answers nor refuses, such as a log collector. */
    @Override
    public void reportReachabilityTo(Consumer<@Nullable Throwable> newOnResult) {
        onResult = newOnResult;
    }

    @Override
    public void sendProxyHeader(byte[] newHeader) {
        header = newHeader.clone();
    }

    @Override
    public void closeCleanly() {
        release();
    }

    @Override
    public void start() {
        if (channel.isOpen()) {
            channel.config().setAutoRead(true);
        }
    }

    @Override
    Channel channel() {
        return channel;
    }

    @Override
    Object toMessage(ByteBuf datagram) {
        return header == null ? datagram : Unpooled.wrappedBuffer(Unpooled.wrappedBuffer(header), datagram);
    }

    @Override
    void release() {
        channel.close();
    }

    private final class ResponseReader extends SimpleChannelInboundHandler<DatagramPacket> {
        @Override
        protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
            if (!answered) {
                answered = true;
                onResult.accept(null);
            }
            onDatagram();
            deliver(copyOf(packet.content()));
        }

        @Override
        public void channelReadComplete(ChannelHandlerContext context) {
            endBatch();
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
            if (error instanceof PortUnreachableException) {
                onResult.accept(new PortUnreachableException("Port unreachable"));
                fail(Reason.UNREACHABLE);
            } else if (!(error instanceof IOException)) {
                context.fireExceptionCaught(error);
            }
        }
    }
}
