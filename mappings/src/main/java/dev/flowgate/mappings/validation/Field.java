package dev.flowgate.mappings.validation;

import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.problem.SourceLocation;
import dev.flowgate.mappings.syntax.KeyRedaction;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import dev.flowgate.mappings.yaml.YamlValue.Scalar;
import dev.flowgate.mappings.yaml.YamlValue.Sequence;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * The value of one key. An invalid value is reported and then treated as absent, so that reading continues and finds
 * the file's other problems.
 */
public final class Field {
    private final Entry entry;
    private final Presence presence;
    private final Placeholders placeholders;
    private final ProblemCollector problems;
    private boolean hasError;
    private boolean secret;

    public enum Presence {
        /** An empty value is the same as none. */
        OPTIONAL,
        /** An empty value is an error. */
        REQUIRED
    }

    public Field(Entry entry, Presence presence, Placeholders placeholders, ProblemCollector problems) {
        this.entry = entry;
        this.presence = presence;
        this.placeholders = placeholders;
        this.problems = problems;
    }

    /** Keeps the value out of all later messages. */
    public Field secret() {
        secret = true;
        return this;
    }

    SourceLocation location() {
        return new SourceLocation(problems.file(), entry.line());
    }

    /** Whether the key has a non-empty value, valid or not. */
    public boolean isGiven() {
        return !(entry.value() instanceof Scalar text && text.text().isEmpty())
                && !(entry.value() instanceof Sequence list && list.items().isEmpty());
    }

    /** Whether reading it has found an error. */
    public boolean hasError() {
        return hasError;
    }

    /** Reads a single value with a parser that throws an {@link IllegalArgumentException} saying what to do. */
    public <T> Optional<T> as(Function<String, T> parser) {
        if (!(entry.value() instanceof Scalar written)) {
            error("write a single value here; one with [ ], { } or \": \" in it needs quotes");
            return Optional.empty();
        }
        try {
            String text = placeholders.resolve(written.text());
            if (text.isEmpty()) {
                onEmpty();
                return Optional.empty();
            }
            return Optional.of(parser.apply(text));
        } catch (IllegalArgumentException e) {
            error(String.valueOf(e.getMessage()));
            return Optional.empty();
        }
    }

    /** Reads a list. A single value counts as a list of one. */
    public List<Field> items(int max) {
        if (!isGiven()) {
            onEmpty();
            return List.of();
        }
        if (!(entry.value() instanceof Sequence list)) {
            return List.of(this);
        }
        if (list.items().size() > max) {
            error("list at most " + max + ", not " + list.items().size());
        }
        return list.items().stream()
                .limit(max)
                .map(item -> new Entry(item.line(), entry.key(), item))
                .map(item -> new Field(item, Presence.REQUIRED, placeholders, problems))
                .toList();
    }

    /** Concatenates several lists, with one limit on their total size. */
    public static List<Field> items(List<Field> lists, int max) {
        List<Field> items = new ArrayList<>();
        for (Field list : lists) {
            items.addAll(list.items(max));
            if (items.size() > max) {
                list.error("list at most " + max + " in all files together");
                return items.subList(0, max);
            }
        }
        return items;
    }

    /** Reads a block of keys. Messages refer to it by {@code noun}. */
    public Optional<Section> section(String noun) {
        if (entry.value() instanceof Block table) {
            return Optional.of(new Section(noun, table, placeholders, problems));
        }
        error("write " + noun + " as lines of `key: value`, with a space after each colon");
        return Optional.empty();
    }

    public void error(String message) {
        hasError = true;
        problems.error(entry.line(), subject() + ": " + message);
    }

    public void warning(String message) {
        problems.warning(entry.line(), subject() + ": " + message);
    }

    private void onEmpty() {
        if (presence == Presence.REQUIRED) {
            error("give it a value");
        }
    }

    /**
     * The start of a message: the key and its value. Placeholders are not filled in, since the environment may hold
     * secrets. The value of a cryptographic key is never shown.
     */
    private String subject() {
        return entry.value() instanceof Scalar text
                        && isGiven()
                        && !secret
                        && !entry.key().contains("key")
                ? entry.key() + " " + KeyRedaction.quote(text.text())
                : entry.key();
    }
}
