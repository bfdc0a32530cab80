package dev.flowgate.mappings.syntax;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/**
 * A compiled shell-style pattern. Matching tracks the set of text positions that the parts so far can reach, and never
 * backtracks. So its cost is at most the pattern's length times the text's, unlike that of the JDK's globs, which
 * become regular expressions.
 */
public record Glob(List<Part> parts) {
    /** Compiles a pattern, or throws an {@link IllegalArgumentException} that says what to write. */
    public static Glob parse(String pattern) {
        return new GlobParser(pattern).parse();
    }

    public boolean matches(String text) {
        int[] characters = text.codePoints().toArray();
        BitSet start = new BitSet();
        start.set(0);
        return matchEnds(start, characters).get(characters.length);
    }

    /** The only text that the glob matches, if it has no wildcard and no braces. */
    public Optional<String> literal() {
        StringBuilder text = new StringBuilder();
        for (Part part : parts) {
            if (!(part instanceof Literal literal)) {
                return Optional.empty();
            }
            text.appendCodePoint(literal.character());
        }
        return Optional.of(text.toString());
    }

    /** Expands the braces into globs without any. Throws if there would be more than {@code max}. */
    public List<Glob> withoutBraces(int max) {
        List<List<Part>> prefixes = List.of(new ArrayList<>());
        for (Part part : parts) {
            if (part instanceof Alternation choice) {
                prefixes = choice.appendTo(prefixes, max);
            } else {
                prefixes.forEach(prefix -> prefix.add(part));
            }
        }
        return prefixes.stream().map(Glob::new).toList();
    }

    private BitSet matchEnds(BitSet starts, int[] text) {
        BitSet reached = starts;
        for (int i = 0; i < parts.size() && !reached.isEmpty(); i++) {
            reached = parts.get(i).matchEnds(reached, text);
        }
        return reached;
    }

    public sealed interface Part {
        /** The positions at which this part can end, given the non-empty set of positions at which it can start. */
        BitSet matchEnds(BitSet starts, int[] text);
    }

    /** Matches exactly one character. */
    sealed interface OneCharacter extends Part {
        boolean accepts(int character);

        @Override
        default BitSet matchEnds(BitSet starts, int[] text) {
            BitSet ends = new BitSet();
            for (int at = starts.nextSetBit(0); at >= 0 && at < text.length; at = starts.nextSetBit(at + 1)) {
                ends.set(at + 1, accepts(text[at]));
            }
            return ends;
        }
    }

    public record Literal(int character) implements OneCharacter {
        @Override
        public boolean accepts(int other) {
            return other == character;
        }
    }

    /** {@code [a-z]} or {@code [!a-z]}. A {@code ?} is represented as a negated empty class. */
    record CharacterClass(List<Range> ranges, boolean negated) implements OneCharacter {
        @Override
        public boolean accepts(int character) {
            for (Range range : ranges) {
                if (range.first() <= character && character <= range.last()) {
                    return !negated;
                }
            }
            return negated;
        }
    }

    record Range(int first, int last) {}

    /** {@code *}, or {@code **}, which differs only in a path. */
    public record Star(boolean doubled) implements Part {
        @Override
        public BitSet matchEnds(BitSet starts, int[] text) {
            BitSet ends = new BitSet();
            ends.set(starts.nextSetBit(0), text.length + 1);
            return ends;
        }
    }

    /** <code>{a,b}</code>. */
    record Alternation(List<Glob> alternatives) implements Part {
        @Override
        public BitSet matchEnds(BitSet starts, int[] text) {
            BitSet ends = new BitSet();
            alternatives.forEach(alternative -> ends.or(alternative.matchEnds(starts, text)));
            return ends;
        }

        /** Every combination of a prefix followed by an alternative. */
        List<List<Part>> appendTo(List<List<Part>> prefixes, int max) {
            List<List<Part>> joined = new ArrayList<>();
            for (Glob alternative : alternatives) {
                for (Glob suffix : alternative.withoutBraces(max)) {
                    for (List<Part> prefix : prefixes) {
                        List<Part> both = new ArrayList<>(prefix);
                        both.addAll(suffix.parts());
                        joined.add(both);
                    }
                    if (joined.size() > max) {
                        throw new IllegalArgumentException("the braces make over " + max + " paths: use * or [ ]");
                    }
                }
            }
            return joined;
        }
    }
}
