package dev.flowgate.gateway.udp;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.unix.Socket;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.DatagramChannel;

/**
 * Lets a socket send and receive datagrams of 0 bytes. Netty reports such a write as done without sending it, and on
 * epoll it mistakes an empty datagram on a connected socket for "nothing to read".
 */
final class EmptyDatagramHandler extends ChannelOutboundHandlerAdapter {
    private static final ByteBuffer NOTHING = ByteBuffer.allocateDirect(1).limit(0);

    private EmptyDatagramHandler() {}

    /** The socket's read buffers must have room for two of the largest datagrams. */
    static void install(Channel channel, int maxDatagramBytes) {
        channel.pipeline().addFirst(new EmptyDatagramHandler());
        if (channel instanceof EpollDatagramChannel) {
            // This makes Netty read with recvmmsg, which distinguishes an empty datagram from none.
            channel.config().setOption(EpollChannelOption.MAX_DATAGRAM_PAYLOAD_SIZE, maxDatagramBytes);
        }
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The returned future is the promise.
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) throws IOException {
        ByteBuf content = message instanceof DatagramPacket packet ? packet.content() : (ByteBuf) message;
        if (content.isReadable()) {
            context.write(message, promise);
            return;
        }
        Channel channel = context.channel();
        InetSocketAddress to = message instanceof DatagramPacket packet
                ? packet.recipient()
                : (InetSocketAddress) channel.remoteAddress();
        ReferenceCountUtil.release(message);
        context.flush();
        if (!channel.isOpen()) {
            throw new ClosedChannelException(); // Its descriptor may have been reused by another socket.
        } else if (channel instanceof EpollDatagramChannel epoll) {
            ((Socket) epoll.fd()).sendTo(NOTHING, 0, 0, to.getAddress(), to.getPort());
        } else if (channel.remoteAddress() != null) {
            throw new IOException("the JDK sends no empty datagram on a connected socket");
        } else {
            ((DatagramChannel) ((AbstractNioChannel) channel).unsafe().ch()).send(NOTHING.duplicate(), to);
        }
        promise.setSuccess();
    }
}
