package dev.flowgate.gateway.tcp;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.channel.ChannelOption;
import io.netty.channel.socket.DuplexChannel;

/**
 * Delays the reset of a socket whose output ended cleanly, because a reset would discard unsent data.
 *
 * <p>The reset is sent once the peer has acknowledged the FIN. If that is not seen in time, the socket is closed
 * normally: the kernel keeps delivering, and answers any further data from the peer with a reset. A socket whose FIN is
 * then still queued in Netty, behind unsent bytes, is reset.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The socket's owner is notified of the close.
final class DelayedReset implements Runnable {
    private static final long TIMEOUT_MS = 60_000;

    /** The timeout on NIO, which cannot see acknowledgements. It starts when the kernel has the FIN. */
    private static final long NIO_TIMEOUT_MS = 5000;

    private static final long MAX_POLL_INTERVAL_MS = 250;

    private final DuplexChannel channel;
    private long leftMs = TIMEOUT_MS;
    private long pollIntervalMs = 1;

    private DelayedReset(DuplexChannel channel) {
        this.channel = channel;
    }

    /** Call it on the channel's loop, with the FIN queued or sent. */
    static void start(DuplexChannel channel) {
        new DelayedReset(channel).run();
    }

    /** Closes without a reset. The kernel delivers what it still holds. */
    static void closeCleanly(DuplexChannel channel) {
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
        if (finSent && !KernelSocketState.isAvailable(channel)) {
            leftMs = Math.min(leftMs, NIO_TIMEOUT_MS);
        }
        if (finSent ? KernelSocketState.isDelivered(channel) : leftMs <= 0) {
            channel.close();
        } else if (leftMs <= 0) {
            closeCleanly(channel);
        } else {
            pollIntervalMs = Math.min(2 * pollIntervalMs, MAX_POLL_INTERVAL_MS);
            leftMs -= pollIntervalMs;
            channel.eventLoop().schedule(this, pollIntervalMs, MILLISECONDS);
        }
    }
}
