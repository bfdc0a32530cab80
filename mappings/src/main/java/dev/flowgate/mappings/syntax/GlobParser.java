package dev.flowgate.mappings.syntax;

import dev.flowgate.mappings.syntax.Glob.Alternation;
import dev.flowgate.mappings.syntax.Glob.CharacterClass;
import dev.flowgate.mappings.syntax.Glob.Literal;
import dev.flowgate.mappings.syntax.Glob.Part;
import dev.flowgate.mappings.syntax.Glob.Range;
import dev.flowgate.mappings.syntax.Glob.Star;
import java.util.ArrayList;
import java.util.List;

/** Parses a {@link Glob}. Malformed syntax, which a shell would take literally, is an error here. */
final class GlobParser {
    private static final int MAX_DEPTH = 8;
    private static final String ESCAPABLE = "*?[]{},!^-\\";

    private final String pattern;
    private int at;

    GlobParser(String pattern) {
        this.pattern = pattern;
    }

    Glob parse() {
        return sequence(0);
    }

    /** Reads to the end, or inside braces to the end of the alternative. */
    private Glob sequence(int depth) {
        List<Part> parts = new ArrayList<>();
        while (!atEnd() && !(depth > 0 && (lookingAt(",") || lookingAt("}")))) {
            if (consume("*")) {
                parts.add(star());
            } else if (consume("?")) {
                parts.add(new CharacterClass(List.of(), /* negated= */ true));
            } else if (consume("[")) {
                parts.add(brackets());
            } else if (consume("{")) {
                parts.add(choice(depth + 1));
            } else if (lookingAt("]") || lookingAt("}")) {
                throw new IllegalArgumentException("a " + pattern.charAt(at) + " closes nothing: remove it");
            } else {
                parts.add(new Literal(character()));
            }
        }
        return new Glob(List.copyOf(parts));
    }

    private Star star() {
        boolean doubled = false;
        while (consume("*")) {
            doubled = true;
        }
        return new Star(doubled);
    }

    private Alternation choice(int depth) {
        if (depth > MAX_DEPTH) {
            throw new IllegalArgumentException("nest braces at most " + MAX_DEPTH + " deep");
        }
        List<Glob> alternatives = new ArrayList<>();
        do {
            if (lookingAt(" ")) {
                throw new IllegalArgumentException("a space in braces would be part of the name: write {a,b}");
            }
            alternatives.add(sequence(depth));
        } while (consume(","));
        if (!consume("}")) {
            throw new IllegalArgumentException("close the { with a }");
        }
        if (alternatives.size() == 1 && alternatives.get(0).literal().orElse("").contains("..")) {
            throw new IllegalArgumentException("braces take no range: write [1-3] or {1,2,3}");
        }
        return new Alternation(List.copyOf(alternatives));
    }

    /** As in POSIX, a {@code ]} that comes first and a {@code -} that comes first or last stand for themselves. */
    private CharacterClass brackets() {
        boolean negated = consume("!") || consume("^");
        List<Range> ranges = new ArrayList<>();
        do {
            if (lookingAt("[:")) {
                throw new IllegalArgumentException("there are no named classes: write a range, such as [0-9]");
            }
            int first = member();
            int last = !lookingAt("-]") && consume("-") ? member() : first;
            if (last < first) {
                throw new IllegalArgumentException("a range goes from low to high, as in [a-z]");
            }
            ranges.add(new Range(first, last));
        } while (!consume("]"));
        return new CharacterClass(List.copyOf(ranges), negated);
    }

    private int member() {
        if (atEnd()) {
            throw new IllegalArgumentException("close the [ with a ], after at least one character");
        }
        return character();
    }

    private int character() {
        if (consume("\\") && (atEnd() || ESCAPABLE.indexOf(pattern.charAt(at)) < 0)) {
            throw new IllegalArgumentException("a \\ escapes only the characters of a glob; between folders, write /");
        }
        int character = pattern.codePointAt(at);
        at += Character.charCount(character);
        return character;
    }

    private boolean consume(String token) {
        boolean found = lookingAt(token);
        at += found ? token.length() : 0;
        return found;
    }

    private boolean lookingAt(String token) {
        return pattern.startsWith(token, at);
    }

    private boolean atEnd() {
        return at == pattern.length();
    }
}
