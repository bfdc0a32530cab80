package dev.flowgate.mappings.yaml;

import dev.flowgate.mappings.files.TextFile;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import dev.flowgate.mappings.yaml.YamlValue.Scalar;
import dev.flowgate.mappings.yaml.YamlValue.Sequence;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.comments.CommentLine;
import org.yaml.snakeyaml.composer.Composer;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.events.ScalarEvent;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.StreamReader;
import org.yaml.snakeyaml.resolver.Resolver;

/**
 * Parses YAML into {@link YamlValue}s, within limits. It uses only SnakeYAML's node tree and constructs no objects, so
 * line numbers are kept, and {@code no} or {@code 0123} stays text.
 */
public final class YamlParser {
    static final int MAX_DEPTH = 32;
    static final int MAX_VALUES = 200_000;
    public static final int MAX_TEXT_LENGTH = 4096;
    static final int MAX_CHARACTERS = 8_000_000;

    private static final Pattern JSON_START = Pattern.compile("\\s*(\\{|\\[|//)");

    private int values;
    private long characters;

    /** Parses one file. The size limits apply to the total of all files that this instance parses. */
    public YamlValue parse(String source, ProblemCollector problems) throws ConfigurationException {
        String text = JSON_START.matcher(source).lookingAt() ? jsonAsYaml(source) : source;
        checkEncoding(text, problems);
        List<Node> documents = new ArrayList<>();
        try {
            Composer composer = composer(text);
            while (composer.checkNode()) {
                Node document = composer.getNode();
                if (!document.getTag().equals(Tag.NULL)) {
                    documents.add(document);
                }
            }
        } catch (YAMLException | NumberFormatException e) {
            YamlSyntaxError error = YamlSyntaxError.explain(e, text);
            throw problems.fatal(error.line(), error.message());
        }
        if (documents.size() > 1) {
            throw problems.fatal(line(documents.get(1)), "a second YAML document starts here: remove the --- above");
        }
        return documents.isEmpty() ? new Scalar(0, "") : value(documents.get(0), 0, problems);
    }

    /**
     * Runs before parsing, because in cp932 or GBK a character's second byte may look like a backslash or a bracket.
     */
    private static void checkEncoding(String source, ProblemCollector problems) throws ConfigurationException {
        List<String> lines = source.lines().toList();
        for (int line = 1; line <= lines.size(); line++) {
            String content = lines.get(line - 1);
            int at = content.indexOf(TextFile.UNDECODABLE);
            if (at >= 0 && !hasComment(content.substring(0, at))) {
                throw problems.fatal(line, TextFile.UNKNOWN_ENCODING);
            }
        }
    }

    /** Ignores single quotes: they have no escapes, so such a value parses, and {@link #text} checks it later. */
    private static boolean hasComment(String line) {
        boolean quoted = false;
        for (int at = 0; at < line.length(); at++) {
            char c = line.charAt(at);
            if (c == '"' && (at == 0 || line.charAt(at - 1) != '\\')) {
                quoted = !quoted;
            } else if (c == '#' && !quoted && (at == 0 || Character.isWhitespace(line.charAt(at - 1)))) {
                return true;
            }
        }
        return false;
    }

    private static Composer composer(String text) {
        LoaderOptions options = new LoaderOptions();
        options.setNestingDepthLimit(MAX_DEPTH);
        options.setMaxAliasesForCollections(MAX_VALUES); // the real limit is on their expansion
        return new Composer(new ParserImpl(new StreamReader(text), options), new Resolver(), options) {
            /**
             * Keeps the bare {@code !} tag, which YAML drops. An unquoted {@code ! edge} would otherwise allow the peer
             * that it is meant to exclude.
             */
            @Override
            protected Node composeScalarNode(@Nullable String anchor, List<CommentLine> comments) {
                boolean bare = parser.peekEvent() instanceof ScalarEvent scalar && "!".equals(scalar.getTag());
                Node node = super.composeScalarNode(anchor, comments);
                if (bare) {
                    node.setTag(new Tag("!"));
                }
                return node;
            }
        };
    }

    /**
     * Rewrites three things in JSON files that SnakeYAML does not support: tabs between tokens, the escaped slash, as
     * in base64 from PHP, and the {@code //} comment lines that editors allow.
     */
    private static String jsonAsYaml(String json) {
        return json.replace('\t', ' ').replaceAll("(?m)^ *//", "#").replaceAll("(\\\\\\\\)|\\\\(/)", "$1$2");
    }

    private YamlValue value(Node node, int depth, ProblemCollector problems) throws ConfigurationException {
        if (depth > MAX_DEPTH) {
            throw problems.fatal(
                    line(node), "aliases nest deeper than " + MAX_DEPTH + " levels: does one hold itself?");
        }
        if (++values > MAX_VALUES) {
            throw problems.fatal(
                    line(node), "the files and their aliases make over " + MAX_VALUES + " values: use fewer");
        }
        if (!node.getTag().startsWith(Tag.PREFIX)) {
            throw problems.fatal(line(node), YamlSyntaxError.TAG);
        }
        if (node instanceof MappingNode mapping) {
            return table(mapping, depth, problems);
        }
        if (node instanceof SequenceNode sequence) {
            List<YamlValue> items = new ArrayList<>();
            for (Node item : sequence.getValue()) {
                items.add(value(item, depth + 1, problems));
            }
            return new Sequence(line(node), items);
        }
        return text((ScalarNode) node, problems);
    }

    private Scalar text(ScalarNode node, ProblemCollector problems) throws ConfigurationException {
        String text = node.getTag().equals(Tag.NULL) ? "" : node.getValue().strip();
        if (text.length() > MAX_TEXT_LENGTH) {
            throw problems.fatal(
                    line(node), "a value has over " + MAX_TEXT_LENGTH + " characters: is a quote left open?");
        }
        characters += text.length();
        if (characters > MAX_CHARACTERS) {
            throw problems.fatal(line(node), "aliases expand to over " + MAX_CHARACTERS + " characters: use fewer");
        }
        if (text.indexOf(TextFile.UNDECODABLE) >= 0) {
            throw problems.fatal(line(node), TextFile.UNKNOWN_ENCODING);
        }
        if (text.startsWith("\u00A0") || text.endsWith("\u00A0")) {
            throw problems.fatal(line(node), YamlSyntaxError.NO_BREAK_SPACE);
        }
        return new Scalar(line(node), text);
    }

    private Block table(MappingNode node, int depth, ProblemCollector problems) throws ConfigurationException {
        List<Entry> entries = new ArrayList<>();
        List<YamlValue> merged = new ArrayList<>();
        for (NodeTuple tuple : node.getValue()) {
            Node keyNode = tuple.getKeyNode();
            YamlValue value = value(tuple.getValueNode(), depth + 1, problems);
            if (keyNode.getTag().equals(Tag.MERGE)) {
                merged.addAll(value instanceof Sequence list ? list.items() : List.of(value));
            } else if (value(keyNode, depth + 1, problems) instanceof Scalar key) {
                entries.add(new Entry(key.line(), key.text(), value));
            } else {
                problems.error(line(keyNode), "a key must be a word: put text with [ ] or { } in quotes");
            }
        }
        merge(merged, entries, problems);
        return new Block(line(node), entries);
    }

    /** YAML's {@code <<: *anchor}: adds the entries whose keys are not there yet. */
    private static void merge(List<YamlValue> sources, List<Entry> entries, ProblemCollector problems) {
        Set<String> present = new HashSet<>();
        entries.forEach(entry -> present.add(Spelling.relaxed(entry.key())));
        for (YamlValue source : sources) {
            if (source instanceof Block table) {
                table.entries().stream()
                        .filter(entry -> present.add(Spelling.relaxed(entry.key())))
                        .forEach(entries::add);
            } else {
                problems.error(source.line(), "<< merges keys: give it the alias of a block of keys");
            }
        }
    }

    private static int line(Node node) {
        return node.getStartMark().getLine() + 1;
    }
}
