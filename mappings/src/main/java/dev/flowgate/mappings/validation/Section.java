package dev.flowgate.mappings.validation;

import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.syntax.KeyRedaction;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.Field.Presence;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import dev.flowgate.mappings.yaml.YamlValue.Scalar;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** A block of keys. The allowed keys are those that its reader asks for, and {@link #finish} reports all others. */
public final class Section {
    private final String noun;
    private final int line;
    private final Placeholders placeholders;
    private final ProblemCollector problems;
    private final Map<String, Entry> unread = new LinkedHashMap<>();
    private final Set<String> known = new LinkedHashSet<>();
    private final Map<String, String> missing = new LinkedHashMap<>();

    public Section(String noun, Block table, Placeholders placeholders, ProblemCollector problems) {
        this.noun = noun;
        this.line = table.line();
        this.placeholders = placeholders;
        this.problems = problems;
        for (Entry entry : table.entries()) {
            Entry first = unread.putIfAbsent(Spelling.relaxed(entry.key()), entry);
            if (first != null) {
                problems.duplicateKey(entry.key(), entry.line(), first.line());
            }
        }
    }

    public Field optional(String key) {
        return field(key, Presence.OPTIONAL);
    }

    /** Asks for a required key. The hint describes its value, for the message if the key is missing. */
    public Field required(String key, String hint) {
        if (unread.containsKey(Spelling.relaxed(key))) {
            return field(key, Presence.REQUIRED);
        }
        missing.put(key, hint);
        return optional(key);
    }

    /** Reports the key as an error if it is present, because it belongs elsewhere. */
    public void refuse(String key, String advice) {
        Entry written = unread.remove(Spelling.relaxed(key));
        if (written != null) {
            problems.error(written.line(), key + ": " + advice);
        }
    }

    /** Reports unknown and missing keys. A misspelt key is reported once, not as both unknown and missing. */
    public void finish() {
        for (Entry entry : unread.values()) {
            Spelling.closest(entry.key(), known).ifPresent(missing::remove);
            problems.error(
                    entry.line(),
                    "unknown key " + KeyRedaction.quote(entry.key()) + " in " + noun + ": "
                            + Spelling.advice(entry.key(), known));
        }
        missing.forEach((key, hint) -> problems.error(line, noun + " needs \"" + key + "\": add " + hint));
    }

    private Field field(String key, Presence presence) {
        known.add(key);
        Entry written = unread.remove(Spelling.relaxed(key));
        Entry entry = written == null
                ? new Entry(line, key, new Scalar(line, ""))
                : new Entry(written.line(), key, written.value());
        return new Field(entry, presence, placeholders, problems);
    }
}
