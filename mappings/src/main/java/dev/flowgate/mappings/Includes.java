package dev.flowgate.mappings;

import dev.flowgate.mappings.Field.Presence;
import dev.flowgate.mappings.Scan.Content;
import dev.flowgate.mappings.Scan.Matches;
import dev.flowgate.mappings.Value.Entry;
import dev.flowgate.mappings.Value.Items;
import dev.flowgate.mappings.Value.Table;
import dev.flowgate.mappings.Value.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Gathers the lists of peers and of mappings: the main file's, then those of the files that it includes. */
final class Includes {
    static final int MAX_PATTERNS = 256;

    private final Sources sources;
    private final YamlTree yaml;
    private final Placeholders placeholders;
    private final List<Field> peers = new ArrayList<>();
    private final List<Field> mappings = new ArrayList<>();
    private boolean complete = true;

    Includes(Sources sources, YamlTree yaml, Placeholders placeholders) {
        this.sources = sources;
        this.yaml = yaml;
        this.placeholders = placeholders;
    }

    void read(Section flowgate, Report main) {
        addListsOf(flowgate);
        Path folder = main.file().resolveSibling("");
        for (Field item : flowgate.optional("include").items(MAX_PATTERNS)) {
            item.as(text -> PathGlob.parse(folder, text)).ifPresent(glob -> include(glob, item, main));
            complete &= !item.isWrong();
        }
    }

    List<Field> peers() {
        return peers;
    }

    List<Field> mappings() {
        return mappings;
    }

    /** Whether every file could be read. */
    boolean isComplete() {
        return complete;
    }

    private void include(PathGlob glob, Field item, Report main) {
        Matches matches = sources.include(glob);
        matches.failure().ifPresent(item::error);
        if (!matches.any() && !item.isWrong()) {
            item.warning("it matches no file to include");
        }
        for (Content content : matches.files()) {
            try {
                add(content.text(), main.on(content.file()));
            } catch (IOException e) {
                item.error(content.file()
                        + (Files.isDirectory(content.file())
                                ? " is a folder: add /* for the files in it"
                                : " " + e.getMessage()));
            } catch (ConfigurationException alreadyReported) {
                complete = false;
            }
        }
    }

    private void add(String text, Report report) throws ConfigurationException {
        if (text.isBlank()) {
            report.warning(0, "the file is empty: if it is meant to be, put a comment in it");
            return;
        }
        Value document = RinaGwFile.isOne(text) ? RinaGwFile.parse(text, report) : yaml.parse(text, report);
        if (document instanceof Items || (document instanceof Table table && isOneMapping(table))) {
            Entry entry = new Entry(document.line(), "mappings", document);
            mappings.add(new Field(entry, Presence.OPTIONAL, placeholders, report));
        } else if (document instanceof Table table) {
            Section section = new Section("an included file", unwrapped(table, report), placeholders, report);
            addListsOf(section);
            section.refuse("include", "only the main file includes others: move this there");
            section.finish();
        } else if (document instanceof Text words && !words.text().isEmpty()) {
            throw report.fatal(
                    words.line(),
                    "an included file holds `peers:`, `mappings:`, a list of mappings, or rina-gw's lines of "
                            + RinaGwFile.FORM);
        }
    }

    private void addListsOf(Section section) {
        peers.add(section.optional("peers"));
        mappings.add(section.optional("mappings"));
    }

    private static boolean isOneMapping(Table table) {
        return table.entries().stream()
                .anyMatch(entry -> Spelling.relaxed(entry.key()).equals("type"));
    }

    /** The keys at the top and those under {@code flowgate}, as one block. */
    private static Table unwrapped(Table document, Report report) throws ConfigurationException {
        TopLevel top = TopLevel.of(document, report);
        List<Entry> entries = new ArrayList<>(top.others());
        top.flowgate().map(Table::entries).ifPresent(entries::addAll);
        return new Table(document.line(), entries);
    }
}
