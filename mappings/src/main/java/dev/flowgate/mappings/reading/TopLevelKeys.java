package dev.flowgate.mappings.reading;

import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A document's top-level keys, split into the {@code flowgate} block and the others. */
public record TopLevelKeys(Optional<Block> flowgate, List<Entry> others) {
    public static final String ROOT = "flowgate";

    /** Tells an editor where the JSON Schema is. The loader ignores it. */
    private static final String SCHEMA = "$schema";

    /** As in Spring, {@code a.b: c} is short for {@code a: {b: c}}. */
    public static TopLevelKeys of(Block document, ProblemCollector problems) throws ConfigurationException {
        List<Entry> ours = new ArrayList<>();
        List<Entry> others = new ArrayList<>();
        int line = 0;
        for (Entry entry : document.entries()) {
            String[] parts = entry.key().split("\\.", 2);
            if (!parts[0].equalsIgnoreCase(ROOT)) {
                others.add(entry);
            } else if (parts.length == 2) {
                ours.add(new Entry(entry.line(), parts[1], entry.value()));
            } else if (line > 0) {
                problems.duplicateKey(entry.key(), entry.line(), line);
            } else if (entry.value() instanceof Block table) {
                ours.addAll(table.entries());
                line = entry.line();
            } else {
                throw problems.fatal(entry.line(), "flowgate: indent its keys, such as peers and mappings, under it");
            }
        }
        others.removeIf(entry -> entry.key().equalsIgnoreCase(SCHEMA));
        return new TopLevelKeys(
                ours.isEmpty() && line == 0 ? Optional.empty() : Optional.of(new Block(line, ours)), others);
    }
}
