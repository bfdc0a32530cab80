package dev.flowgate.transport.support.dns;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs lookups through the system's resolver, which also knows mDNS and whatever else nsswitch.conf lists. They block,
 * so they have threads of their own, which exist only while there is work.
 */
final class SystemLookups {
    private static final int THREADS = 8;
    private static final int MAX_QUEUED = 4096;
    private static final int IDLE_SECONDS = 1;

    private final NameResolver.@Nullable BlockingLookup lookup;
    private final EventLoop loop;
    private final ThreadPoolExecutor normalPool = newPool(THREADS);
    private final ThreadPoolExecutor slowPool = newPool(1);

    SystemLookups(NameResolver.@Nullable BlockingLookup lookup, EventLoop loop) {
        this.lookup = lookup;
        this.loop = loop;
    }

    /**
     * Starts a lookup. Returns false if there is no system resolver, or its queue is full.
     *
     * @param expectSlow whether it will probably wait for unresponsive name servers. Such lookups have a separate
     *     thread, so that they do not delay the others.
     * @param onDone called on the loop with the addresses, which are empty if the lookup failed
     */
    boolean start(String name, boolean expectSlow, Consumer<List<InetAddress>> onDone) {
        NameResolver.BlockingLookup blocking = lookup;
        if (blocking == null) {
            return false;
        }
        try {
            (expectSlow ? slowPool : normalPool).execute(() -> report(resolve(blocking, name), onDone));
            return true;
        } catch (RejectedExecutionException full) {
            return false;
        }
    }

    void close() {
        normalPool.shutdownNow();
        slowPool.shutdownNow();
    }

    private void report(List<InetAddress> addresses, Consumer<List<InetAddress>> onDone) {
        try {
            loop.execute(() -> onDone.accept(addresses));
        } catch (RejectedExecutionException stopped) {
            // Nobody watches the name any more.
        }
    }

    private static List<InetAddress> resolve(NameResolver.BlockingLookup lookup, String name) {
        try {
            return List.of(lookup.resolve(name));
        } catch (UnknownHostException | RuntimeException e) {
            return List.of();
        }
    }

    private static ThreadPoolExecutor newPool(int threads) {
        ThreadPoolExecutor pool = new ThreadPoolExecutor(
                threads,
                threads,
                IDLE_SECONDS,
                SECONDS,
                new LinkedBlockingQueue<>(MAX_QUEUED),
                new DefaultThreadFactory("flowgate-getaddrinfo", true));
        pool.allowCoreThreadTimeOut(true);
        return pool;
    }
}
