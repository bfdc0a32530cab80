package dev.flowgate.mappings;

import dev.flowgate.mappings.Value.Entry;
import dev.flowgate.mappings.Value.Items;
import dev.flowgate.mappings.Value.Table;
import dev.flowgate.mappings.Value.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * What the file gives for one key. A value that is wrong is reported and then reads as if it were left out, so that
 * reading goes on and finds the file's other problems.
 */
final class Field {
    private final Entry entry;
    private final Presence presence;
    private final Placeholders placeholders;
    private final Report report;
    private boolean wrong;

    enum Presence {
        /** An empty value is the same as none. */
        OPTIONAL,
        /** An empty value is an error. */
        REQUIRED
    }

    Field(Entry entry, Presence presence, Placeholders placeholders, Report report) {
        this.entry = entry;
        this.presence = presence;
        this.placeholders = placeholders;
        this.report = report;
    }

    Place place() {
        return new Place(report.file(), entry.line());
    }

    /** Whether the file has anything here, right or wrong. */
    boolean isGiven() {
        return !(entry.value() instanceof Text text && text.text().isEmpty())
                && !(entry.value() instanceof Items list && list.items().isEmpty());
    }

    /** Whether reading it has found an error. */
    boolean isWrong() {
        return wrong;
    }

    /** Reads a single value with a parser that throws an {@link IllegalArgumentException} saying what to do. */
    <T> Optional<T> as(Function<String, T> parser) {
        if (!(entry.value() instanceof Text written)) {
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

    /** Reads a list. A value by itself is a list of one. */
    List<Field> items(int max) {
        if (!isGiven()) {
            onEmpty();
            return List.of();
        }
        if (!(entry.value() instanceof Items list)) {
            return List.of(this);
        }
        if (list.items().size() > max) {
            error("list at most " + max + ", not " + list.items().size());
        }
        return list.items().stream()
                .limit(max)
                .map(item -> new Entry(item.line(), entry.key(), item))
                .map(item -> new Field(item, Presence.REQUIRED, placeholders, report))
                .toList();
    }

    /** Reads several lists as one, with one bound. */
    static List<Field> items(List<Field> lists, int max) {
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

    /** Reads a block of keys, which messages call by the given noun. */
    Optional<Section> section(String noun) {
        if (entry.value() instanceof Table table) {
            return Optional.of(new Section(noun, table, placeholders, report));
        }
        error("write " + noun + " as lines of `key: value`, with a space after each colon");
        return Optional.empty();
    }

    void error(String message) {
        wrong = true;
        report.error(entry.line(), subject() + ": " + message);
    }

    void warning(String message) {
        report.warning(entry.line(), subject() + ": " + message);
    }

    private void onEmpty() {
        if (presence == Presence.REQUIRED) {
            error("give it a value");
        }
    }

    /** Shows the value as written, not as filled in, since the environment may hold secrets. Never shows a key. */
    private String subject() {
        return entry.value() instanceof Text text && isGiven() && !entry.key().contains("key")
                ? entry.key() + " " + Printable.quote(text.text())
                : entry.key();
    }
}
