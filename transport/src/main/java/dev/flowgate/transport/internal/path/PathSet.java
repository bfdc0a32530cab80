package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;

import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The path that a link uses, and the few that it is trying. Only authenticated packets get here.
 *
 * <p>The side that dialled chooses: it moves to a path that it tried as soon as that answers. The other side follows to
 * where the newest ordinary packet came from, once that address has answered a challenge of its own.
 */
public final class PathSet {
    private static final int MAX_OTHERS = 6;
    private static final long MIN_RETRY_NS = 100 * MILLISECOND;
    private static final long MAX_RETRY_NS = 500 * MILLISECOND;

    private final boolean chooses;
    private final RandomGenerator random;
    private final List<PathValidator> others = new ArrayList<>(0);
    private PathValidator active;
    private PathValidator wanted;
    private long newestNumber = -1;
    private MemoryAccount memory = MemoryAccount.NONE;

    public PathSet(DatagramTransport first, boolean validated, boolean chooses, RandomGenerator random) {
        this.chooses = chooses;
        this.random = random;
        active = new PathValidator(first, random.nextLong(), chooses);
        wanted = active;
        if (validated) {
            active.validate();
        }
    }

    public PathValidator active() {
        return active;
    }

    /** Sets the account for what its routes hold. */
    public void chargeTo(MemoryAccount account) {
        memory = account;
        active.route().chargeTo(account);
    }

    /** Starts to challenge a route. It is closed when it is of no more use. */
    public void tryRoute(DatagramTransport route) {
        add(route);
    }

    /** Closes the routes that are being tried. */
    public void stopTrying() {
        others.forEach(path -> path.route().close());
        others.clear();
        wanted = active;
    }

    /** Counts a packet, and returns its path. That is null for a route which this side has given up. */
    public @Nullable PathValidator onPacket(DatagramTransport route, int bytes) {
        PathValidator path = find(route);
        if (path == null && !chooses) {
            path = add(route);
        }
        if (path != null) {
            path.onReceived(bytes);
        }
        return path;
    }

    /** The packet was an ordinary one, so its sender uses that path. */
    public void onUsed(PathValidator path, long number) {
        if (!chooses && number > newestNumber) {
            newestNumber = number;
            wanted = path;
        }
    }

    public void onFrame(PathValidator path, Frame.OfPath frame) {
        if (frame instanceof Frame.Challenge challenge) {
            path.onChallenge(challenge);
        } else if (!path.isValidated() && path.isAnsweredBy((Frame.Response) frame)) {
            path.validate();
            if (chooses) {
                wanted = path;
            }
        }
    }

    /** Moves to another path if it is time to, and returns whether it did. */
    public boolean move() {
        if (wanted == active || !wanted.isValidated()) {
            return false;
        }
        DatagramTransport left = active.route();
        others.remove(wanted);
        active = wanted;
        left.close();
        if (chooses) {
            stopTrying();
        }
        return true;
    }

    /** Hands over the challenges and responses that are due, and returns when the next one is. */
    public long probe(long nowNs, long probeTimeoutNs, Consumer<PathValidator.Probe> sender) {
        long retryNs = Math.max(MIN_RETRY_NS, Math.min(MAX_RETRY_NS, probeTimeoutNs));
        long deadlineNs = Time.NEVER;
        for (int i = 0; i <= others.size(); i++) {
            PathValidator path = i == 0 ? active : others.get(i - 1);
            if (nowNs >= path.deadlineNs()) {
                sender.accept(path.takeProbe(nowNs, retryNs));
            }
            deadlineNs = Math.min(deadlineNs, path.deadlineNs());
        }
        return deadlineNs;
    }

    /** Closes every route but the one that is to be kept. */
    public void close(@Nullable DatagramTransport kept) {
        others.add(active);
        others.removeIf(path -> path.route().equals(kept));
        stopTrying();
    }

    private @Nullable PathValidator find(DatagramTransport route) {
        if (active.route().equals(route)) {
            return active;
        }
        for (PathValidator path : others) {
            if (path.route().equals(route)) {
                return path;
            }
        }
        return null;
    }

    private PathValidator add(DatagramTransport route) {
        if (others.size() == MAX_OTHERS) {
            others.remove(others.get(0) == wanted ? 1 : 0).route().close();
        }
        PathValidator path = new PathValidator(route, random.nextLong(), chooses);
        route.chargeTo(memory);
        others.add(path);
        return path;
    }
}
