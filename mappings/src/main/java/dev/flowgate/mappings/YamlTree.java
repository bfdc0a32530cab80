package dev.flowgate.mappings;

import dev.flowgate.mappings.Value.Entry;
import dev.flowgate.mappings.Value.Items;
import dev.flowgate.mappings.Value.Table;
import dev.flowgate.mappings.Value.Text;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/**
 * Turns YAML into {@link Value}s, within bounds. It stops at SnakeYAML's nodes and constructs no objects, so that
 * lines are kept and {@code no} or {@code 0123} is never taken for anything but text.
 */
final class YamlTree {
    static final int MAX_DEPTH = 32;
    static final int MAX_VALUES = 200_000;
    static final int MAX_TEXT_LENGTH = 4096;

    private final Report report;
    private int values;

    private YamlTree(Report report) {
        this.report = report;
    }

    static Value parse(String source, Report report) throws ConfigurationException {
        String text = source.stripLeading().startsWith("{") ? jsonAsYaml(source) : source;
        LoaderOptions options = new LoaderOptions();
        options.setNestingDepthLimit(MAX_DEPTH);
        options.setMaxAliasesForCollections(MAX_VALUES); // what counts is how far they expand
        List<Node> documents = new ArrayList<>();
        try {
            for (Node document : new Yaml(options).composeAll(new StringReader(text))) {
                if (!document.getTag().equals(Tag.NULL)) {
                    documents.add(document);
                }
            }
        } catch (YAMLException | NumberFormatException e) {
            SyntaxError error = SyntaxError.explain(e, text);
            throw report.fatal(error.line(), error.message());
        }
        if (documents.size() > 1) {
            throw report.fatal(line(documents.get(1)), "a second YAML document starts here: remove the --- above");
        }
        return documents.isEmpty() ? new Text(0, "") : new YamlTree(report).value(documents.get(0), 0);
    }

    /** SnakeYAML lacks two things that JSON has: tabs between tokens, and the escaped slash, as in base64 from PHP. */
    private static String jsonAsYaml(String json) {
        return json.replace('\t', ' ').replaceAll("(\\\\\\\\)|\\\\(/)", "$1$2");
    }

    private Value value(Node node, int depth) throws ConfigurationException {
        if (depth > MAX_DEPTH) {
            throw report.fatal(line(node), "aliases nest deeper than " + MAX_DEPTH + " levels: does one hold itself?");
        }
        if (++values > MAX_VALUES) {
            throw report.fatal(line(node), "the file and its aliases make over " + MAX_VALUES + " values: use fewer");
        }
        if (!node.getTag().startsWith(Tag.PREFIX)) {
            throw report.fatal(line(node), "YAML takes a word that starts with ! for a tag: put it in quotes");
        }
        if (node instanceof MappingNode mapping) {
            return table(mapping, depth);
        }
        if (node instanceof SequenceNode sequence) {
            List<Value> items = new ArrayList<>();
            for (Node item : sequence.getValue()) {
                items.add(value(item, depth + 1));
            }
            return new Items(line(node), items);
        }
        return text((ScalarNode) node);
    }

    private Text text(ScalarNode node) throws ConfigurationException {
        String text = node.getTag().equals(Tag.NULL) ? "" : node.getValue().strip();
        if (text.length() > MAX_TEXT_LENGTH) {
            throw report.fatal(
                    line(node), "a value has over " + MAX_TEXT_LENGTH + " characters: is a quote left open?");
        }
        if (text.indexOf(TextFile.UNDECODABLE) >= 0) {
            report.error(line(node), "this line has a character in an unknown encoding: save the file as UTF-8");
        }
        if (text.startsWith("\u00A0") || text.endsWith("\u00A0")) {
            throw report.fatal(line(node), SyntaxError.NO_BREAK_SPACE);
        }
        return new Text(line(node), text);
    }

    private Table table(MappingNode node, int depth) throws ConfigurationException {
        List<Entry> entries = new ArrayList<>();
        List<Value> merged = new ArrayList<>();
        for (NodeTuple tuple : node.getValue()) {
            Node keyNode = tuple.getKeyNode();
            Value value = value(tuple.getValueNode(), depth + 1);
            if (keyNode.getTag().equals(Tag.MERGE)) {
                merged.addAll(value instanceof Items list ? list.items() : List.of(value));
            } else if (value(keyNode, depth + 1) instanceof Text key) {
                entries.add(new Entry(key.line(), key.text(), value));
            } else {
                report.error(line(keyNode), "a key must be a word: put text with [ ] or { } in quotes");
            }
        }
        merge(merged, entries);
        return new Table(line(node), entries);
    }

    /** YAML's {@code <<: *anchor}: adds the entries whose keys are not there yet. */
    private void merge(List<Value> sources, List<Entry> entries) {
        Set<String> present = new HashSet<>();
        entries.forEach(entry -> present.add(Spelling.relaxed(entry.key())));
        for (Value source : sources) {
            if (source instanceof Table table) {
                table.entries().stream()
                        .filter(entry -> present.add(Spelling.relaxed(entry.key())))
                        .forEach(entries::add);
            } else {
                report.error(source.line(), "<< merges keys: give it the alias of a block of keys");
            }
        }
    }

    private static int line(Node node) {
        return node.getStartMark().getLine() + 1;
    }
}
