package dev.flowgate.gateway.socket;

import dev.flowgate.gateway.pipe.PipeEnd;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** An end whose socket was dialled toward a target. */
public interface SocketEnd extends PipeEnd {
    /** Runs the action on the socket's loop once the socket has closed, whatever the cause. */
    void whenClosed(Runnable action);

    /** Tells the judge that the target is there (null), and what shows that it is not, each at most once. */
    void reportReachabilityTo(Consumer<@Nullable Throwable> onResult);

    /** Puts a PROXY header before all that is written. */
    void sendProxyHeader(byte[] header);

    /** Closes a socket that has carried nothing, in a way that servers do not log as an error. */
    void closeCleanly();
}
