package dev.flowgate.transport.internal.io;

import dev.flowgate.transport.internal.node.Node;
import dev.flowgate.transport.internal.node.NodeSettings;
import dev.flowgate.transport.internal.node.TransportFactory;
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
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running endpoint: the core, and the loops and sockets under it. */
public final class NettyDriver {
    private static final Logger LOG = LoggerFactory.getLogger(NettyDriver.class);
    private static final int AMPLE_BUFFER_BYTES = 1 << 20;
    private static final int CLOSE_SECONDS = 5;

    private final Node node;
    private final EventLoopGroup group;
    private final boolean ownsGroup;
    private final boolean gso;
    private final List<NettyLoopContext> loops = new ArrayList<>();
    private final FlowOpener switchboard;
    private final PeerConnectors connectors;
    private final AtomicInteger diallers = new AtomicInteger();
    private final AtomicBoolean closed = new AtomicBoolean();
    private @Nullable ListenSockets port;
    private int udpBufferBytes;

    /** @param shared the loops to run on; without them, the driver makes its own */
    public NettyDriver(NodeSettings settings, @Nullable EventLoopGroup shared, boolean gso, int maxPendingOpens) {
        this.gso = gso;
        ownsGroup = shared == null;
        group = shared == null ? newGroup() : shared;
        group.forEach(executor -> loops.add(new NettyLoopContext((EventLoop) executor)));
        switchboard = new FlowOpener(() -> node().links(), group, maxPendingOpens);
        node = new Node(settings, switchboard::retry);
        connectors = new PeerConnectors(node, this::nextNetwork);
    }

    /** Binds the port if there is one, and starts to dial. */
    public void start(@Nullable InetSocketAddress listen) throws IOException {
        if (listen != null) {
            port = ListenSockets.open(listen, node, group, loops, gso);
        }
        udpBufferBytes = UdpChannels.grantedBufferBytes();
        if (udpBufferBytes < AMPLE_BUFFER_BYTES) {
            LOG.info(
                    "The UDP receive buffer is only {} KB. For the highest rates, raise net.core.rmem_max to 4 MB",
                    udpBufferBytes / 1024);
        }
        connectors.update();
    }

    public void setPeers(List<Peer> peers) {
        node.setPeers(peers);
        connectors.update();
    }

    public CompletableFuture<Void> drain() {
        connectors.stop();
        switchboard.close();
        return node.drain();
    }

    public int udpBufferBytes() {
        return udpBufferBytes;
    }

    public Node node() {
        return node;
    }

    public FlowOpener switchboard() {
        return switchboard;
    }

    public @Nullable InetSocketAddress localAddress() {
        return port == null ? null : port.address();
    }

    /** Whether the calling thread is one of the endpoint's event loops. */
    public boolean isOnLoop() {
        return loops.stream().anyMatch(loop -> loop.loop().inEventLoop());
    }

    /** Closes links and sockets. It waits a few seconds at most, and not at all on an event loop. */
    public void close() {
        if (closed.getAndSet(true)) {
            return;
        }
        switchboard.close();
        connectors.close();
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

    /** Diallers take the loops in turn, and their links with them. */
    private TransportFactory nextNetwork() {
        return new NettyTransportFactory(
                loops.get(Math.floorMod(diallers.getAndIncrement(), loops.size())), gso, node.journal());
    }

    private void flushLoops() {
        loops.stream()
                .map(NettyLoopContext::loop)
                .filter(loop -> !loop.isShuttingDown())
                .forEach(loop -> await(loop.submit(() -> {})));
    }

    /** NIO frees a closed socket's port only at its loop's next select, and a timer set on the loop runs after that. */
    private void awaitSelects() {
        loops.stream()
                .map(NettyLoopContext::loop)
                .filter(loop -> !loop.isShuttingDown())
                .forEach(loop -> {
                    Promise<Boolean> selected = loop.newPromise();
                    Runnable onSelected = () -> selected.setSuccess(true);
                    loop.execute(() -> {
                        var unused = loop.schedule(onSelected, 1, TimeUnit.MILLISECONDS);
                    });
                    await(selected);
                });
    }

    private void await(Future<?> future) {
        if (!isOnLoop()) {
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
