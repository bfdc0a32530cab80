package dev.flowgate.gateway.targets;

import dev.flowgate.gateway.tcp.Loops;
import dev.flowgate.gateway.tcp.SocketErrors;
import dev.flowgate.gateway.tcp.TcpEnd;
import dev.flowgate.mappings.Address;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** The targets of one service. A connection goes to the least loaded one that is up, and failing that to the next. */
public final class Targets implements AutoCloseable {
    private final List<Target> targets;
    private final AtomicInteger turn = new AtomicInteger();

    /** Calls {@code onChange}, on some loop, whenever a target has gone down or come back. */
    public Targets(String service, List<Address> addresses, Duration connectTimeout, Loops loops, Runnable onChange) {
        this.targets = addresses.stream()
                .map(address -> new Target(service, address, connectTimeout, loops, onChange))
                .toList();
    }

    /**
     * Connects on the loop, trying each target at most once. Subscribe on that loop.
     *
     * @return fails with an {@link UnreachableException}, or with an error that {@link SocketErrors#isLocal is local}
     */
    public Mono<TcpEnd> connect(EventLoop loop) {
        List<Target> untried = new ArrayList<>(targets);
        Collections.rotate(untried, -Math.floorMod(turn.getAndIncrement(), targets.size())); // Equals take turns.
        return connect(loop, untried, "every target is down");
    }

    private static Mono<TcpEnd> connect(EventLoop loop, List<Target> untried, String lastFailure) {
        Target target = leastLoaded(untried);
        if (target == null) {
            return Mono.error(new UnreachableException(lastFailure));
        }
        untried.remove(target);
        return target.connect(loop)
                .onErrorResume(
                        error -> !SocketErrors.isLocal(error),
                        error -> connect(loop, untried, target.address() + ": " + SocketErrors.describe(error)));
    }

    private static @Nullable Target leastLoaded(List<Target> candidates) {
        Target best = null;
        for (Target candidate : candidates) {
            if (candidate.isUp() && (best == null || candidate.load() < best.load())) {
                best = candidate;
            }
        }
        return best;
    }

    public boolean isAnyUp() {
        return targets.stream().anyMatch(Target::isUp);
    }

    public List<TargetStatus> status() {
        return targets.stream()
                .map(target -> new TargetStatus(target.address(), target.isUp(), target.load()))
                .toList();
    }

    /** Stops probing. Open connections go on. */
    @Override
    public void close() {
        targets.forEach(Target::close);
    }
}
