package dev.flowgate.mappings.reading;

import dev.flowgate.mappings.files.FileScan.Content;
import dev.flowgate.mappings.files.FileScan.Matches;
import dev.flowgate.mappings.files.PathGlob;
import dev.flowgate.mappings.files.WatchedFiles;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.Field;
import dev.flowgate.mappings.validation.Field.Presence;
import dev.flowgate.mappings.validation.Placeholders;
import dev.flowgate.mappings.validation.Section;
import dev.flowgate.mappings.yaml.YamlParser;
import dev.flowgate.mappings.yaml.YamlValue;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import dev.flowgate.mappings.yaml.YamlValue.Scalar;
import dev.flowgate.mappings.yaml.YamlValue.Sequence;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Gathers the lists of peers and of mappings: the main file's, then those of the files that it includes. */
public final class IncludeReader {
    static final int MAX_PATTERNS = 256;

    private final WatchedFiles watchedFiles;
    private final YamlParser yaml;
    private final Placeholders placeholders;
    private final List<Field> peers = new ArrayList<>();
    private final List<Field> mappings = new ArrayList<>();
    private boolean complete = true;

    public IncludeReader(WatchedFiles watchedFiles, YamlParser yaml, Placeholders placeholders) {
        this.watchedFiles = watchedFiles;
        this.yaml = yaml;
        this.placeholders = placeholders;
    }

    public void read(Section flowgate, ProblemCollector main) {
        addListsOf(flowgate);
        Path folder = main.file().resolveSibling("");
        for (Field item : flowgate.optional("include").items(MAX_PATTERNS)) {
            item.as(text -> PathGlob.parse(folder, text)).ifPresent(glob -> include(glob, item, main));
            complete &= !item.hasError();
        }
    }

    public List<Field> peers() {
        return peers;
    }

    public List<Field> mappings() {
        return mappings;
    }

    /** Whether every file could be read. */
    public boolean isComplete() {
        return complete;
    }

    private void include(PathGlob glob, Field item, ProblemCollector main) {
        Matches matches = watchedFiles.include(glob);
        matches.failure().ifPresent(item::error);
        if (!matches.any() && !item.hasError()) {
            item.warning("it matches no file to include");
        }
        for (Content content : matches.files()) {
            try {
                add(content.text(), main.forFile(content.file()));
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

    private void add(String text, ProblemCollector problems) throws ConfigurationException {
        if (text.isBlank()) {
            problems.warning(0, "the file is empty: if it is meant to be, put a comment in it");
            return;
        }
        YamlValue document =
                RinaGwReader.matchesFormat(text) ? RinaGwReader.parse(text, problems) : yaml.parse(text, problems);
        if (document instanceof Sequence || (document instanceof Block table && isOneMapping(table))) {
            Entry entry = new Entry(document.line(), "mappings", document);
            mappings.add(new Field(entry, Presence.OPTIONAL, placeholders, problems));
        } else if (document instanceof Block table) {
            Section section = new Section("an included file", unwrapped(table, problems), placeholders, problems);
            addListsOf(section);
            section.refuse("include", "only the main file includes others: move this there");
            section.finish();
        } else if (document instanceof Scalar words && !words.text().isEmpty()) {
            throw problems.fatal(
                    words.line(),
                    "an included file holds `peers:`, `mappings:`, a list of mappings, or rina-gw's lines of "
                            + RinaGwReader.FORM);
        }
    }

    private void addListsOf(Section section) {
        peers.add(section.optional("peers"));
        mappings.add(section.optional("mappings"));
    }

    private static boolean isOneMapping(Block table) {
        return table.entries().stream()
                .anyMatch(entry -> Spelling.relaxed(entry.key()).equals("type"));
    }

    /** The keys at the top and those under {@code flowgate}, as one block. */
    private static Block unwrapped(Block document, ProblemCollector problems) throws ConfigurationException {
        TopLevelKeys top = TopLevelKeys.of(document, problems);
        List<Entry> entries = new ArrayList<>(top.others());
        top.flowgate().map(Block::entries).ifPresent(entries::addAll);
        return new Block(document.line(), entries);
    }
}
