package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.peer.HttpProxy;
import io.netty.handler.proxy.HttpProxyHandler;
import io.netty.handler.proxy.ProxyConnectException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One peer's HTTP proxy, if it has one: where that is now, and why it last failed. Any thread. */
final class ProxyRoute {
    private static final Pattern STATUS = Pattern.compile(", status: ([0-9]{3})");

    private @Nullable HttpProxy proxy;
    private List<InetSocketAddress> addresses = List.of();
    private int addressIndex;
    private @Nullable String failure;

    /** @param resolved the proxy's IP addresses, as far as they are known */
    synchronized void set(@Nullable HttpProxy newProxy, List<InetSocketAddress> resolved) {
        if (!Objects.equals(proxy, newProxy)) {
            failure = null;
        }
        proxy = newProxy;
        addresses = resolved;
    }

    synchronized boolean isSet() {
        return proxy != null;
    }

    /** Makes the handler for one connection. Returns null if there is no proxy, or no address for it. */
    synchronized @Nullable HttpProxyHandler newHandler() {
        if (proxy == null || addresses.isEmpty()) {
            return null;
        }
        InetSocketAddress address = addresses.get(Math.floorMod(addressIndex, addresses.size()));
        String user = proxy.user();
        return user == null ? new HttpProxyHandler(address) : new HttpProxyHandler(address, user, proxy.password());
    }

    /** Takes the outcome of a connection to that address. After a failure, the proxy's next address is used. */
    synchronized void onOutcome(InetSocketAddress address, @Nullable Throwable error) {
        failure = error == null ? null : describe(error);
        if (error != null) {
            addressIndex = addresses.indexOf(address) + 1;
        }
    }

    /** Why the last connection failed, as a phrase that names the proxy. Null if it did not. */
    synchronized @Nullable String failure() {
        if (proxy != null && addresses.isEmpty()) {
            return "the name of the proxy " + proxy + " has not resolved";
        }
        return failure == null ? null : "the proxy " + proxy + " " + failure;
    }

    /** Netty's message is the only place that has the status. Its reason phrase is the proxy's text, and is left out. */
    private static String describe(Throwable error) {
        String message = String.valueOf(error.getMessage());
        Matcher status = STATUS.matcher(message);
        if (status.find()) {
            String advice = status.group(1).equals("407")
                    ? "check the user and the password"
                    : "check that it may connect to that host and port, and that the peer runs";
            return "answers HTTP " + status.group(1) + ": " + advice;
        }
        if (error instanceof ConnectException && !(error instanceof ProxyConnectException)) {
            return "takes no connection";
        }
        return "has given no answer to CONNECT";
    }
}
