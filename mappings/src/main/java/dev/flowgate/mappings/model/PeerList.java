package dev.flowgate.mappings.model;

import dev.flowgate.mappings.syntax.Glob;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The peers that a mapping may use, in order of preference. It is immutable, and equal to any with the same patterns. */
public final class PeerList {
    /** The rank of a peer that may not be used. */
    public static final int EXCLUDED = Integer.MAX_VALUE;

    /** Every peer, all with the same rank. */
    public static final PeerList ANY = new PeerList(List.of());

    private final AllowList all;
    private final List<AllowList> entries;
    private final List<String> names;

    /**
     * Compiles a list.
     *
     * @param patterns as for an {@link AllowList}. An exclusion has no place in the order.
     * @throws IllegalArgumentException if a glob is malformed, or the globs are too long
     */
    public PeerList(List<String> patterns) {
        all = new AllowList(patterns);
        entries = patterns.stream()
                .filter(pattern -> !AllowList.excludes(pattern))
                .map(AllowList::of)
                .toList();
        names = patterns.stream()
                .filter(pattern -> !AllowList.excludes(pattern))
                .flatMap(pattern -> Glob.parse(pattern).literal().stream())
                .toList();
    }

    public static PeerList of(String... patterns) {
        return new PeerList(List.of(patterns));
    }

    /** The patterns as they were written. Empty for {@link #ANY}. */
    public List<String> patterns() {
        return all.patterns();
    }

    /** The entries that are plain names. */
    public List<String> names() {
        return names;
    }

    /** Whether it includes only its {@link #names}. */
    public boolean hasOnlyNames() {
        return !entries.isEmpty() && names.size() == entries.size();
    }

    /** The position of the first entry that matches the peer, or {@link #EXCLUDED}. */
    public int rank(String peer) {
        if (patterns().isEmpty()) {
            return 0;
        }
        for (int rank = 0; rank < entries.size(); rank++) {
            if (entries.get(rank).allows(peer)) {
                return all.allows(peer) ? rank : EXCLUDED;
            }
        }
        return EXCLUDED;
    }

    public boolean includes(String peer) {
        return rank(peer) != EXCLUDED;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof PeerList list && all.equals(list.all);
    }

    @Override
    public int hashCode() {
        return all.hashCode();
    }

    @Override
    public String toString() {
        return all.toString();
    }
}
