package dev.flowgate.mappings.model;

import dev.flowgate.mappings.syntax.Glob;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The peers that may use a service. It is immutable, and equal to any list with the same patterns. */
public final class AllowList {
    /** Bounds the work of {@link #allows}. Plain names do not count, as they are found by hashing. */
    static final int MAX_GLOB_CHARACTERS = 16_384;

    private final List<String> patterns;
    private final PatternSet included = new PatternSet();
    private final PatternSet excluded = new PatternSet();

    /**
     * Compiles a list.
     *
     * @param patterns peer names or globs. One with a leading {@code !} is an exclusion, whatever its position.
     * @throws IllegalArgumentException if a glob is malformed, or the globs are too long
     */
    public AllowList(List<String> patterns) {
        this.patterns = List.copyOf(patterns);
        for (String pattern : this.patterns) {
            (excludes(pattern) ? excluded : included).add(body(pattern));
        }
        if (included.globCharacters + excluded.globCharacters > MAX_GLOB_CHARACTERS) {
            throw new IllegalArgumentException(
                    "the globs have over " + MAX_GLOB_CHARACTERS + " characters together: use fewer, or plain names");
        }
    }

    public static AllowList of(String... patterns) {
        return new AllowList(List.of(patterns));
    }

    /** The patterns as they were written. */
    public List<String> patterns() {
        return patterns;
    }

    /** Whether a pattern matches the whole name, and no exclusion does. Matching is case-sensitive. */
    public boolean allows(String peer) {
        return included.matches(peer) && !excluded.matches(peer);
    }

    public static boolean excludes(String pattern) {
        return pattern.startsWith("!");
    }

    /** The pattern without its leading {@code !}, if it has one. */
    public static String body(String pattern) {
        return excludes(pattern) ? pattern.substring(1).strip() : pattern;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof AllowList list && patterns.equals(list.patterns);
    }

    @Override
    public int hashCode() {
        return patterns.hashCode();
    }

    @Override
    public String toString() {
        return patterns.toString();
    }

    private static final class PatternSet {
        private final Set<String> names = new HashSet<>();
        private final List<Glob> globs = new ArrayList<>();
        private long globCharacters;

        void add(String pattern) {
            Glob glob = Glob.parse(pattern);
            glob.literal().ifPresentOrElse(names::add, () -> {
                globs.add(glob);
                globCharacters += pattern.length();
            });
        }

        boolean matches(String peer) {
            return names.contains(peer) || globs.stream().anyMatch(glob -> glob.matches(peer));
        }
    }
}
