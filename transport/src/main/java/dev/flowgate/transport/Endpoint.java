package dev.flowgate.transport;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import dev.flowgate.transport.internal.io.Driver;
import dev.flowgate.transport.internal.wire.Rejection;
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
    public CompletableFuture<Flow> open(String service, @Nullable String peer, Duration timeout) {
        return driver.switchboard().open(service, peer, timeout);
    }

    /** The loop that the next such flow will most likely be on. Work that is put there needs no hand-over. */
    public EventLoop loopFor(String service, @Nullable String peer) {
        return driver.switchboard().loopFor(service, peer);
    }

    /** Withdraws one of this endpoint's services from its peers, or offers it again. Open flows go on. */
    public void setOffered(String service, boolean offered) {
        driver.node().setOffered(service, offered);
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

    /** Where it listens, or null if it only dials. */
    public @Nullable InetSocketAddress localAddress() {
        return driver.localAddress();
    }

    /** Closes all links, which aborts their flows at both ends. */
    @Override
    public void close() {
        driver.close();
    }
}
