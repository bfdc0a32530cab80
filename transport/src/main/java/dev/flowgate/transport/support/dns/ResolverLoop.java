package dev.flowgate.transport.support.dns;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.HashMap;
import java.util.Map;

/**
 * The resolver's thread, and the table of watched names. It reads the hosts file and resolv.conf, which can block, so
 * it is separate from the event loops that carry traffic. Any thread may call.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The file check ends with the loop, and nothing waits for that.
final class ResolverLoop {
    private static final int FILE_CHECK_MS = 500;

    private final EventLoopGroup group = new MultiThreadIoEventLoopGroup(
            1, new DefaultThreadFactory("flowgate-dns", true), NioIoHandler.newFactory());
    private final EventLoop loop = group.next();
    private final Map<String, WatchedName> names = new HashMap<>();
    private final WatchedFile<HostsFile> hosts;
    private final WatchedFile<ResolvConf> resolvConf;
    private final SystemLookups system;

    /** @throws IllegalStateException if there is no descriptor for a selector */
    ResolverLoop(NameResolver.Sources sources) {
        hosts = new WatchedFile<>(sources.hosts(), HostsFile::parse, HostsFile.EMPTY);
        resolvConf = new WatchedFile<>(sources.resolvConf(), ResolvConf::parse, ResolvConf.EMPTY);
        system = new SystemLookups(sources.system(), loop);
        loop.execute(this::checkFiles);
        loop.scheduleWithFixedDelay(this::checkFiles, FILE_CHECK_MS, FILE_CHECK_MS, MILLISECONDS);
    }

    void add(Subscription subscription) {
        loop.execute(() -> names.computeIfAbsent(
                        subscription.name(), name -> new WatchedName(name, loop, hosts, resolvConf, system))
                .add(subscription));
    }

    void remove(Subscription subscription) {
        loop.execute(() ->
                names.computeIfPresent(subscription.name(), (key, name) -> name.remove(subscription) ? name : null));
    }

    void stop() {
        loop.execute(() -> {
            system.close();
            group.shutdownGracefully(0, 1, SECONDS);
        });
    }

    private void checkFiles() {
        boolean hostsChanged = hosts.check();
        if (resolvConf.check()) {
            names.values().forEach(WatchedName::lookUp);
        } else if (hostsChanged) {
            names.values().forEach(WatchedName::onHostsChanged);
        }
    }
}
