package dev.flowgate.gateway.tcp;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.channel.ChannelOption;
import io.netty.channel.socket.SocketChannel;

/**
 * Holds back the reset of a socket whose output ended cleanly, because a reset would discard what is still unsent.
 *
 * <p>The reset goes out once the peer has acknowledged the FIN. If that is not seen in time, the socket is left to the
 * kernel, which goes on delivering, and answers any further byte from the peer with a reset.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The owner of the socket hears of its close.
final class DelayedReset implements Runnable {
    private static final long LIMIT_MS = 60_000;

    /** The limit, from when the kernel has the FIN, where acknowledgements cannot be seen. */
    private static final long BLIND_LIMIT_MS = 5000;

    private static final long MAX_PAUSE_MS = 250;

    private final SocketChannel channel;
    private long leftMs = LIMIT_MS;
    private long pauseMs = 1;

    private DelayedReset(SocketChannel channel) {
        this.channel = channel;
    }

    /** Call it on the channel's loop, with the FIN queued or sent. */
    static void start(SocketChannel channel) {
        new DelayedReset(channel).run();
    }

    /** Closes without a reset. The kernel delivers what it still holds. */
    static void closeCleanly(SocketChannel channel) {
        if (channel.isOpen()) {
            channel.config().setOption(ChannelOption.SO_LINGER, -1);
            channel.close();
        }
    }

    @Override
    public void run() {
        if (!channel.isOpen()) {
            return;
        }
        boolean finSent = channel.isOutputShutdown();
        if (finSent && !KernelSocketState.isVisible(channel)) {
            leftMs = Math.min(leftMs, BLIND_LIMIT_MS);
        }
        if (finSent ? KernelSocketState.isDelivered(channel) : leftMs <= 0) {
            channel.close();
        } else if (leftMs <= 0) {
            closeCleanly(channel);
        } else {
            pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS);
            leftMs -= pauseMs;
            channel.eventLoop().schedule(this, pauseMs, MILLISECONDS);
        }
    }
}
