package dev.flowgate.transport.support.dns;

import java.util.Locale;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One listener's subscription to one name. Any thread. */
final class Subscription {
    private static final Logger LOG = LoggerFactory.getLogger(NameResolver.class);

    private final String name;
    private final Consumer<Resolution> listener;
    private volatile boolean cancelled;

    Subscription(String host, Consumer<Resolution> listener) {
        this.name = NameResolver.isLiteral(host) ? host : host.toLowerCase(Locale.ROOT);
        this.listener = listener;
    }

    String name() {
        return name;
    }

    void cancel() {
        cancelled = true;
    }

    /** Calls the listener. An exception is only logged, so that the other listeners still get the result. */
    void report(Resolution resolution) {
        try {
            if (!cancelled) {
                listener.accept(resolution);
            }
        } catch (RuntimeException e) {
            LOG.warn("The addresses of {} could not be applied", name, e);
        }
    }
}
