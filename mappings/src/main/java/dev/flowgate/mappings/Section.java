package dev.flowgate.mappings;

import dev.flowgate.mappings.Field.Presence;
import dev.flowgate.mappings.Value.Entry;
import dev.flowgate.mappings.Value.Table;
import dev.flowgate.mappings.Value.Text;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** A block of keys. The keys that its reader asks for are the ones it may have: {@link #finish} reports the rest. */
final class Section {
    private final String noun;
    private final int line;
    private final Placeholders placeholders;
    private final Report report;
    private final Map<String, Entry> unread = new LinkedHashMap<>();
    private final Set<String> known = new LinkedHashSet<>();
    private final Map<String, String> missing = new LinkedHashMap<>();

    Section(String noun, Table table, Placeholders placeholders, Report report) {
        this.noun = noun;
        this.line = table.line();
        this.placeholders = placeholders;
        this.report = report;
        for (Entry entry : table.entries()) {
            Entry first = unread.putIfAbsent(Spelling.relaxed(entry.key()), entry);
            if (first != null) {
                report.duplicate(entry, first.line());
            }
        }
    }

    Field optional(String key) {
        return field(key, Presence.OPTIONAL);
    }

    /** Asks for a key that must be there. The hint tells someone who left it out what its value is. */
    Field required(String key, String hint) {
        if (unread.containsKey(Spelling.relaxed(key))) {
            return field(key, Presence.REQUIRED);
        }
        missing.put(key, hint);
        return optional(key);
    }

    /** Reports a key that belongs elsewhere, if it is here. */
    void refuse(String key, String advice) {
        Entry written = unread.remove(Spelling.relaxed(key));
        if (written != null) {
            report.error(written.line(), key + ": " + advice);
        }
    }

    /** Reports unknown and missing keys. A misspelt key is one mistake, not one of each. */
    void finish() {
        for (Entry entry : unread.values()) {
            Spelling.closest(entry.key(), known).ifPresent(missing::remove);
            report.error(
                    entry.line(),
                    "unknown key " + Printable.quote(entry.key()) + " in " + noun + ": "
                            + Spelling.advice(entry.key(), known));
        }
        missing.forEach((key, hint) -> report.error(line, noun + " needs \"" + key + "\": add " + hint));
    }

    private Field field(String key, Presence presence) {
        known.add(key);
        Entry written = unread.remove(Spelling.relaxed(key));
        Entry entry = written == null
                ? new Entry(line, key, new Text(line, ""))
                : new Entry(written.line(), key, written.value());
        return new Field(entry, presence, placeholders, report);
    }
}
