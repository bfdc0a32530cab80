package dev.flowgate.gateway.tcp;

import io.netty.channel.Channel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.unix.Errors;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Queries the kernel for socket state that Netty's events do not report. Most of it is unavailable on NIO. */
final class KernelSocketState {
    // From Linux's include/net/tcp_states.h. In exactly these states, the peer has acknowledged our FIN or is gone.
    private static final int TCP_FIN_WAIT2 = 5;
    private static final int TCP_TIME_WAIT = 6;
    private static final int TCP_CLOSE = 7;

    private KernelSocketState() {}

    /** Whether {@link #isDelivered} and {@link #takeError} work for this socket. */
    static boolean isAvailable(Channel channel) {
        return channel instanceof EpollSocketChannel;
    }

    /** Whether the kernel has nothing left to deliver to the peer, not even the FIN. */
    static boolean isDelivered(Channel channel) {
        if (channel instanceof EpollSocketChannel socket) {
            int state = socket.tcpInfo().state();
            return state == TCP_FIN_WAIT2 || state == TCP_TIME_WAIT || state == TCP_CLOSE;
        }
        return !(channel instanceof SocketChannel); // A Unix socket writes straight into its peer's queue.
    }

    /** Reads and clears the socket's pending error, such as a reset or a failed keep-alive. */
    static @Nullable IOException takeError(Channel channel) {
        try {
            int errno = channel instanceof EpollSocketChannel socket ? ((Socket) socket.fd()).getSoError() : 0;
            return errno == 0 ? null : Errors.newIOException("socket", -errno);
        } catch (IOException e) {
            return e;
        }
    }

    /**
     * Given the socket's first error, which a write has met, returns whether a later end of input is a real FIN.
     *
     * <p>The kernel reports a reset only once. If a write consumed that report, reads return 0 just as after a FIN. But
     * a reset that followed a FIN is reported as {@code EPIPE}, not {@code ECONNRESET}, and then the input is complete.
     * NIO exposes only the error's text. If that is localized, this returns false, which treats the input as truncated.
     */
    static boolean leavesInputComplete(@Nullable Throwable error) {
        return error instanceof Errors.NativeIoException failed
                ? failed.expectedErr() == Errors.ERRNO_EPIPE_NEGATIVE
                : error != null && "Broken pipe".equals(error.getMessage());
    }
}
