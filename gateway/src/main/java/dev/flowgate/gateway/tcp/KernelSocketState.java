package dev.flowgate.gateway.tcp;

import io.netty.channel.Channel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.unix.Errors;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** What the kernel knows about a socket and Netty's events do not say. NIO has no way to ask for most of it. */
final class KernelSocketState {
    // Linux's include/net/tcp_states.h. In these three, and no others, the peer has acknowledged our FIN or is gone.
    private static final int TCP_FIN_WAIT2 = 5;
    private static final int TCP_TIME_WAIT = 6;
    private static final int TCP_CLOSE = 7;

    private KernelSocketState() {}

    /** Whether {@link #isDelivered} and {@link #takeError} can tell anything about this socket. */
    static boolean isAvailable(Channel channel) {
        return channel instanceof EpollSocketChannel;
    }

    /** Whether nothing that was written, the FIN included, still waits in the kernel for the peer. */
    static boolean isDelivered(Channel channel) {
        if (channel instanceof EpollSocketChannel socket) {
            int state = socket.tcpInfo().state();
            return state == TCP_FIN_WAIT2 || state == TCP_TIME_WAIT || state == TCP_CLOSE;
        }
        return false;
    }

    /** Takes the error that the next read or write would have met, such as a reset or a failed keep-alive. */
    static @Nullable IOException takeError(Channel channel) {
        try {
            int errno = channel instanceof EpollSocketChannel socket ? ((Socket) socket.fd()).getSoError() : 0;
            return errno == 0 ? null : Errors.newIOException("socket", -errno);
        } catch (IOException e) {
            return e;
        }
    }

    /**
     * Whether reads still tell the truth after a write has met this, the socket's first error.
     *
     * <p>The kernel reports a reset once. If a write took that report, reads end with 0 just as at a FIN. But a reset
     * that came behind a FIN is reported as {@code EPIPE}, not {@code ECONNRESET}, and then the input is whole. NIO
     * gives only the message; where that is translated, the answer errs toward a reset.
     */
    static boolean leavesInputComplete(@Nullable Throwable error) {
        return error instanceof Errors.NativeIoException failed
                ? failed.expectedErr() == Errors.ERRNO_EPIPE_NEGATIVE
                : error != null && "Broken pipe".equals(error.getMessage());
    }
}
