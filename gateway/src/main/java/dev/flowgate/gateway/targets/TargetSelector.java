package dev.flowgate.gateway.targets;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the order in which one connection tries its service's addresses, each at most once. Confined to that
 * connection's loop.
 */
final class TargetSelector {
    record Candidate(ConfiguredTarget configured, ResolvedTarget target) {}

    // Ranks, from best to worst.
    private static final int GOOD = 0;

    /** The address has left a connection attempt or a UDP conversation unanswered. */
    private static final int SUSPECT = 1;

    /**
     * The address's breaker is open, but the server may just have moved to it from another address of the same name.
     */
    private static final int LAST_RESORT = 2;

    private static final int EXCLUDED = 3;

    private final int roundRobinIndex;
    private final Set<ResolvedTarget> tried = new HashSet<>();
    private final Set<ConfiguredTarget> triedNames = new HashSet<>();
    private List<ConfiguredTarget> configured;

    /** @param roundRobinIndex chooses among addresses of equal rank and load */
    TargetSelector(List<ConfiguredTarget> configured, int roundRobinIndex) {
        this.configured = configured;
        this.roundRobinIndex = roundRobinIndex;
    }

    /** Takes the least loaded address of the best rank, or returns null if none is left. */
    @Nullable
    Candidate take(long nowNs) {
        List<Candidate> best = new ArrayList<>();
        long bestScore = Long.MAX_VALUE;
        for (ConfiguredTarget name : configured) {
            for (ResolvedTarget target : name.targets()) {
                int rank = tried.contains(target) ? EXCLUDED : rank(name, target, nowNs);
                long score = ((long) rank << Integer.SIZE) + target.load();
                if (rank != EXCLUDED && score <= bestScore) {
                    if (score < bestScore) {
                        best.clear();
                        bestScore = score;
                    }
                    best.add(new Candidate(name, target));
                }
            }
        }
        if (best.isEmpty()) {
            return null;
        }
        Candidate taken = best.get(Math.floorMod(roundRobinIndex, best.size()));
        tried.add(taken.target());
        triedNames.add(taken.configured());
        return taken;
    }

    /** Restricts further choices to the other addresses of this name. */
    void narrowTo(ConfiguredTarget name) {
        configured = List.of(name);
    }

    /** Whether there is more than one address, or may soon be. */
    boolean hasAlternatives() {
        return configured.size() > 1 || configured.get(0).targets().size() > 1;
    }

    /** The targets whose first lookup has no result yet. */
    List<ConfiguredTarget> pending() {
        return configured.stream().filter(ConfiguredTarget::isPending).toList();
    }

    private int rank(ConfiguredTarget name, ResolvedTarget target, long nowNs) {
        if (!target.isUp()) {
            return triedNames.contains(name) && target.failsFast() ? LAST_RESORT : EXCLUDED;
        }
        boolean silent = target.responsiveness().isAvoided(nowNs) && name.hasResponsiveAddress(nowNs);
        return target.isSlow() || silent ? SUSPECT : GOOD;
    }
}
