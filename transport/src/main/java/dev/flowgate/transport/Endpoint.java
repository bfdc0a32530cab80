package dev.flowgate.transport;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.internal.io.Driver;
import dev.flowgate.transport.internal.node.Service;
import dev.flowgate.transport.internal.wire.Rejection;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PrivateKey;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One identity on the network. It keeps links to its peers, offers them services, and opens flows to theirs. */
public final class Endpoint implements AutoCloseable {
    private final Driver driver;

    Endpoint(Driver driver) {
        this.driver = driver;
    }

    public static EndpointBuilder builder(PrivateKey key) {
        return new EndpointBuilder(key);
    }

    /**
     * Opens a flow on the least loaded working link that offers the service. That takes no round trip: the flow can be
     * written to at once, and a refusal arrives as an abort.
     *
     * @param peer the one peer to use, or null for any
     * @param timeout how long to wait for such a link
     * @return completes on the flow's loop, or fails with a {@link FlowException}. Cancelling it ends the wait.
     */
    public CompletableFuture<Flow> open(String service, @Nullable String peer, FlowSpec spec, Duration timeout) {
        return driver.switchboard().open(service, peer, spec, timeout);
    }

    /** Opens a byte stream. */
    public CompletableFuture<Flow> open(String service, @Nullable String peer, Duration timeout) {
        return open(service, peer, FlowSpec.stream(), timeout);
    }

    /** The loop that the next such flow will most likely be on. Work that is put there needs no hand-over. */
    public EventLoop loopFor(String service, @Nullable String peer) {
        return driver.switchboard().loopFor(service, peer);
    }

    /**
     * Offers a service, in the place of any that has its name. Open flows go on.
     *
     * @param allowsPeer says by a peer's name whether it may use the service
     * @param acceptor is given each new flow on the flow's loop, and must not block
     */
    public void register(String service, Predicate<String> allowsPeer, Consumer<Flow> acceptor) {
        driver.node().register(new Service(service, allowsPeer, acceptor));
    }

    /** Refuses new flows to a service from now on. Open flows go on. */
    public void unregister(String service) {
        driver.node().unregister(service);
    }

    /** Withdraws one of this endpoint's services from its peers, or offers it again. Open flows go on. */
    public void setOffered(String service, boolean offered) {
        driver.node().setOffered(service, offered);
    }

    /**
     * Replaces the peers. A link is closed if no peer has its name and its key any more. All others keep their flows,
     * and take the new congestion control and choice of paths.
     */
    public void setPeers(List<Peer> peers) {
        driver.setPeers(peers);
    }

    public List<PeerStatus> peers() {
        return driver.node().peers();
    }

    /** How many datagrams were dropped without effect, by reason. */
    public Map<String, Long> rejectedPackets() {
        Map<String, Long> counts = new LinkedHashMap<>();
        for (Rejection why : Rejection.values()) {
            counts.put(why.name().toLowerCase(Locale.ROOT), driver.node().rejected(why));
        }
        return counts;
    }

    /** How much of the memory budget holds bytes or is promised to peers. */
    public long memoryUsedBytes() {
        return driver.node().memoryUsedBytes();
    }

    /** The receive buffer that the kernel grants a UDP socket. A small one drops bursts. */
    public int udpBufferBytes() {
        return driver.udpBufferBytes();
    }

    /** Where it listens, or null if it only dials. */
    public @Nullable InetSocketAddress localAddress() {
        return driver.localAddress();
    }

    /**
     * Tells the peers to open new flows elsewhere, opens and dials no more, and closes each link when its last flow has
     * ended. A flow that was on its way is still served.
     *
     * @return completes when no link is left. That has no time limit: follow it with {@link #close}.
     */
    public CompletableFuture<Void> drain() {
        return driver.drain();
    }

    /** Closes all links, which aborts their flows at both ends. */
    @Override
    public void close() {
        driver.close();
    }
}
