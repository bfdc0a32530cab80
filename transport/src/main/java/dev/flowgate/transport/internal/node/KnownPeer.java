package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.link.LinkSettings;
import dev.flowgate.transport.internal.path.LocalUplink;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PeerStatus.State;
import dev.flowgate.transport.peer.Traffic;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The state of one peer: its latest configuration, its links, and the traffic of those that have closed. It lasts across reloads while the peer keeps its name. Any thread. */
public final class KnownPeer {
    private final LinkSettings settings;
    private final List<Link> links = new CopyOnWriteArrayList<>();
    private volatile Peer config;
    private volatile @Nullable String downReason;
    private volatile boolean shutDown;
    private final AtomicBoolean refused = new AtomicBoolean();
    private volatile Runnable dialListener = () -> {};

    /** The traffic of closed links and of handshakes. */
    private Traffic pastTraffic = Traffic.NONE;

    KnownPeer(Peer config, LinkSettings settings) {
        this.config = config;
        this.settings = settings;
    }

    public Peer config() {
        return config;
    }

    /** Notes the latest reason why there may be no link. */
    public void setDownReason(@Nullable String sentence) {
        downReason = sentence;
    }

    /** The peer has said that it shuts down. That explains its silence, until it is heard from again. */
    void onShutDown() {
        shutDown = true;
        downReason = "it has shut down";
    }

    boolean hasShutDown() {
        return shutDown;
    }

    /** A handshake was answered, and one side has refused the other. */
    void onRefusal(String sentence) {
        shutDown = false;
        downReason = sentence;
        refused.set(true);
    }

    /** Whether there was a refusal since the last call. Then the peer is not silent. */
    boolean takeRefusal() {
        return refused.getAndSet(false);
    }

    /** Forgets the noted reason if it starts with these words. */
    public void clearDownReason(String start) {
        String noted = downReason;
        if (noted != null && noted.startsWith(start)) {
            downReason = null;
        }
    }

    /** Whether some link to it, dialled by either side, takes new flows. */
    boolean isUp() {
        return status().state() == State.UP;
    }

    void setConfig(Peer newConfig) {
        config = newConfig;
    }

    void setDialListener(Runnable listener) {
        dialListener = listener;
    }

    /** Something has changed that bears on when the peer is dialled. */
    void reviewDialling() {
        dialListener.run();
    }

    synchronized void countHandshake(@Nullable LocalUplink uplink, long wireBytesSent, long wireBytesReceived) {
        if (uplink != null) {
            uplink.sent().add(wireBytesSent);
            uplink.received().add(wireBytesReceived);
        }
        pastTraffic = pastTraffic.plus(new Traffic(wireBytesSent, wireBytesReceived, 0, 0));
    }

    LinkSettings settings() {
        return settings;
    }

    List<Link> links() {
        return links;
    }

    void add(Link link) {
        shutDown = false;
        links.add(link);
    }

    synchronized void remove(Link link) {
        if (links.remove(link)) {
            pastTraffic = pastTraffic.plus(link.status().traffic());
        }
    }

    synchronized PeerStatus status() {
        Traffic traffic = links.stream().map(link -> link.status().traffic()).reduce(pastTraffic, Traffic::plus);
        List<LinkStatus> known = links.stream()
                .filter(link -> link.services() != null)
                .map(Link::status)
                .toList();
        State state;
        if (known.stream().anyMatch(link -> !link.suspended() && !link.draining())) {
            state = State.UP;
        } else if (known.stream().anyMatch(LinkStatus::suspended)) {
            state = State.SUSPENDED;
        } else {
            state = config.addresses().isEmpty() ? State.DOWN : State.CONNECTING;
        }
        return new PeerStatus(config.name(), state, state == State.UP ? null : reason(state, known), known, traffic);
    }

    private String reason(State state, List<LinkStatus> known) {
        if (state == State.SUSPENDED) {
            return "its link is silent, and keeps its flows while it waits for a path";
        }
        if (!known.isEmpty()) {
            return links.stream().anyMatch(Link::isDrainedByPeer)
                    ? "it is shutting down"
                    : "its link is draining, because this side is shutting down or no longer needs it";
        }
        return Objects.requireNonNullElse(
                downReason, state == State.DOWN ? "it has not dialled" : "it has not answered yet");
    }
}
