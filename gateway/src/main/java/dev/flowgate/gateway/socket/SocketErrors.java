package dev.flowgate.gateway.socket;

import io.netty.channel.ConnectTimeoutException;
import java.net.UnknownHostException;
import java.util.regex.Pattern;

/** Describes the exceptions that Netty and the JDK throw when a socket cannot be opened, bound or connected. */
public final class SocketErrors {
    /** What Netty adds around the system's message: {@code bind(..) failed with error(-98): } and an address. */
    private static final Pattern WRAPPING = Pattern.compile("^.*failed( with error\\(-?\\d+\\))?: |: \\S*/\\S+$");

    private static final int MAX_CAUSES = 8;

    private SocketErrors() {}

    /** The system's reason in a few words, such as {@code Connection refused}. */
    public static String describe(Throwable error) {
        Throwable root = error;
        for (int depth = 0; depth < MAX_CAUSES; depth++) {
            if (root instanceof UnknownHostException) {
                return "The host name does not resolve";
            }
            if (root instanceof ConnectTimeoutException) {
                return "Connection timed out";
            }
            Throwable cause = root.getCause();
            if (cause == null) {
                break;
            }
            root = cause;
        }
        String message = root.getMessage();
        return message == null
                ? root.getClass().getSimpleName()
                : WRAPPING.matcher(message).replaceAll("");
    }
}
