package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Dialler;
import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.node.NodeSettings;
import dev.flowgate.transport.peer.Peer;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** A running endpoint: the core, the loops and sockets under it, and the threads for lookups that may block. */
public final class Driver {
    private static final int LOOKUP_THREADS = 4;

    /** The JDK caches answers, so most of these never leave the process. */
    private static final int LOOKUP_SECONDS = 2;

    private static final int SCAN_SECONDS = 10;
    private static final int CLOSE_SECONDS = 5;

    private final Node node;
    private final EventLoopGroup group;
    private final boolean ownsGroup;
    private final boolean gso;
    private final List<Loop> loops = new ArrayList<>();
    private final Switchboard switchboard;
    private final List<AddressBook> books = new ArrayList<>();
    private final ScheduledExecutorService lookups =
            Executors.newScheduledThreadPool(LOOKUP_THREADS, new DefaultThreadFactory("flowgate-lookup", true));
    private final AtomicInteger diallers = new AtomicInteger();
    private final AtomicBoolean closed = new AtomicBoolean();
    private @Nullable Port port;

    /** @param shared the loops to run on; without them, the driver makes its own */
    public Driver(NodeSettings settings, @Nullable EventLoopGroup shared, boolean gso, int maxPendingOpens) {
        this.gso = gso;
        ownsGroup = shared == null;
        group = shared == null ? newGroup() : shared;
        group.forEach(executor -> loops.add(new Loop((EventLoop) executor)));
        switchboard = new Switchboard(() -> node().links(), group, maxPendingOpens);
        node = new Node(settings, switchboard::retry);
        settings.peers().stream().filter(peer -> !peer.addresses().isEmpty()).forEach(this::addBook);
    }

    /** Binds the port if there is one, and starts to dial. */
    public void start(@Nullable InetSocketAddress listen) throws IOException {
        if (listen != null) {
            Port opened = Port.open(listen, node, group, loops, gso);
            port = opened;
            repeat(opened::scanInterfaces, SCAN_SECONDS, SCAN_SECONDS);
        }
        books.forEach(book -> repeat(book::refresh, 0, LOOKUP_SECONDS));
    }

    public Node node() {
        return node;
    }

    public Switchboard switchboard() {
        return switchboard;
    }

    public @Nullable InetSocketAddress localAddress() {
        return port == null ? null : port.address();
    }

    /** Closes links and sockets. It waits a few seconds at most, and not at all on an event loop. */
    public void close() {
        if (closed.getAndSet(true)) {
            return;
        }
        lookups.shutdownNow();
        switchboard.close();
        books.forEach(AddressBook::close);
        if (port != null) {
            port.closeLinks();
        }
        flushLoops(); // the links have said goodbye
        flushLoops(); // and their flows' handlers have been told
        if (port != null) {
            port.close().forEach(this::await);
            awaitSelects();
        }
        if (ownsGroup) {
            await(group.shutdownGracefully(0, CLOSE_SECONDS, TimeUnit.SECONDS));
        }
    }

    private void addBook(Peer peer) {
        books.add(new AddressBook(peer, InetAddress::getAllByName, node.journal(), (address, instances) -> {
            Loop loop = loops.get(Math.floorMod(diallers.getAndIncrement(), loops.size()));
            return new Dialler(node, loop, new Sockets(loop, gso, node.journal()), peer, address, instances);
        }));
    }

    private void repeat(Runnable task, int firstSeconds, int everySeconds) {
        var unused = lookups.scheduleWithFixedDelay(task, firstSeconds, everySeconds, TimeUnit.SECONDS);
    }

    private void flushLoops() {
        loops.stream()
                .map(Loop::loop)
                .filter(loop -> !loop.isShuttingDown())
                .forEach(loop -> await(loop.submit(() -> {})));
    }

    /** NIO frees a closed socket's port only at its loop's next select, and a timer set on the loop runs after that. */
    private void awaitSelects() {
        loops.stream().map(Loop::loop).filter(loop -> !loop.isShuttingDown()).forEach(loop -> {
            Promise<Boolean> selected = loop.newPromise();
            Runnable onSelected = () -> selected.setSuccess(true);
            loop.execute(() -> {
                var unused = loop.schedule(onSelected, 1, TimeUnit.MILLISECONDS);
            });
            await(selected);
        });
    }

    private void await(Future<?> future) {
        if (loops.stream().noneMatch(loop -> loop.loop().inEventLoop())) {
            future.awaitUninterruptibly(CLOSE_SECONDS, TimeUnit.SECONDS);
        }
    }

    private static EventLoopGroup newGroup() {
        return new MultiThreadIoEventLoopGroup(
                Runtime.getRuntime().availableProcessors(),
                new DefaultThreadFactory("flowgate"),
                Epoll.isAvailable() ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
    }
}
