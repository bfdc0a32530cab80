package dev.flowgate.gateway.socket;

import dev.flowgate.gateway.pipe.PipeEnd;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A pipe end whose socket is connected to a target. */
public interface SocketEnd extends PipeEnd {
    /** Runs the action on the socket's loop once the socket has closed, whatever the cause. */
    void whenClosed(Runnable action);

    /** Reports null when the target proves reachable, and an error when it proves unreachable, each at most once. */
    void reportReachabilityTo(Consumer<@Nullable Throwable> onResult);

    /** Sends a PROXY header ahead of the data: once on TCP, and in every datagram on UDP. */
    void sendProxyHeader(byte[] header);

    /** Closes an unused socket without a reset, which servers would log as an error. */
    void closeCleanly();
}
