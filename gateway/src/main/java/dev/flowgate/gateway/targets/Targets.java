package dev.flowgate.gateway.targets;

import dev.flowgate.gateway.socket.Dialer;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.socket.SocketEnd;
import dev.flowgate.gateway.socket.SocketErrors;
import dev.flowgate.mappings.Address;
import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** The targets of one service. A connection goes to the least loaded one that is up, and failing that to the next. */
public final class Targets implements AutoCloseable {
    /** A socket, and the target that it leads to. */
    public record Dialled(Address address, SocketEnd end) {}

    /** The targets as one call of {@link #set} left them. */
    public interface Roster {
        /**
         * Connects on the loop, trying each target at most once. Subscribe on that loop.
         *
         * @return fails with an {@link UnreachableException}, or with an error that {@link SocketErrors#isLocal is local}
         */
        Mono<Dialled> connect(EventLoop loop);
    }

    private final String service;
    private final BiFunction<Address, Duration, Dialer> dialers;
    private final Loops loops;
    private final Runnable onChange;
    private final AtomicInteger turn = new AtomicInteger();
    private volatile List<Target> targets = List.of();
    private Duration connectTimeout = Duration.ZERO;

    /**
     * @param dialers makes the dialer for an address and a connect timeout
     * @param onChange is called, on some loop, whenever a target has gone down or come back
     */
    public Targets(String service, BiFunction<Address, Duration, Dialer> dialers, Loops loops, Runnable onChange) {
        this.service = service;
        this.dialers = dialers;
        this.loops = loops;
        this.onChange = onChange;
    }

    /** Replaces the list. A target that stays keeps its breaker, and connections to one that goes go on. It may block. */
    public Roster set(List<Address> addresses, Duration newTimeout) {
        Map<Address, Target> leaving = new HashMap<>();
        targets.forEach(target -> leaving.put(target.address(), target));
        List<Target> next = new ArrayList<>();
        for (Address address : addresses) {
            Target target = leaving.remove(address);
            if (target == null) {
                target = new Target(service, address, dialers.apply(address, newTimeout), loops, onChange);
            } else if (!newTimeout.equals(connectTimeout)) {
                target.setDialer(dialers.apply(address, newTimeout));
            }
            next.add(target);
        }
        targets = List.copyOf(next);
        connectTimeout = newTimeout;
        leaving.values().forEach(Target::close);
        return loop -> connect(loop, next);
    }

    private Mono<Dialled> connect(EventLoop loop, List<Target> roster) {
        List<Target> untried = new ArrayList<>(roster);
        Collections.rotate(untried, -Math.floorMod(turn.getAndIncrement(), untried.size())); // Equals take turns.
        return connect(loop, untried, "every target is down");
    }

    private static Mono<Dialled> connect(EventLoop loop, List<Target> untried, String lastFailure) {
        Target target = leastLoaded(untried);
        if (target == null) {
            return Mono.error(new UnreachableException(lastFailure));
        }
        untried.remove(target);
        return target.connect(loop)
                .map(end -> new Dialled(target.address(), end))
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
        return targets.stream().map(Target::status).toList();
    }

    /** Stops probing. Open connections go on. */
    @Override
    public void close() {
        targets.forEach(Target::close);
    }
}
