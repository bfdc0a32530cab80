package dev.flowgate.mappings.reading;

import static java.util.stream.Collectors.joining;

import dev.flowgate.mappings.files.TextFile;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.problem.ProblemCollector;
import dev.flowgate.mappings.syntax.KeyRedaction;
import dev.flowgate.mappings.syntax.Quantities;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.NameRules;
import dev.flowgate.mappings.validation.Placeholders;
import dev.flowgate.mappings.yaml.YamlValue;
import dev.flowgate.mappings.yaml.YamlValue.Block;
import dev.flowgate.mappings.yaml.YamlValue.Entry;
import dev.flowgate.mappings.yaml.YamlValue.Scalar;
import dev.flowgate.mappings.yaml.YamlValue.Sequence;
import io.netty.util.NetUtil;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Reads the configuration format of rlite's rina-gw. Each line is converted to the equivalent YAML mapping, so that it
 * passes through the same validation.
 */
public final class RinaGwReader {
    static final String FORM = "I2R|R2I DIF APPLICATION IP PORT";

    private static final int FIELDS = 5;
    private static final int MAX_NAMES_SHOWN = 3;
    private static final List<String> DIRECTIVES = List.of("I2R", "R2I");
    private static final Pattern WORD = Pattern.compile("\\S+", Pattern.UNICODE_CHARACTER_CLASS);
    private static final Pattern YAML_START = Pattern.compile("^[-\\[{%\"']|^\\S+ ?:");

    private final ProblemCollector problems;
    private final List<YamlValue> mappings = new ArrayList<>();
    private final List<Scalar> offered = new ArrayList<>();

    private RinaGwReader(ProblemCollector problems) {
        this.problems = problems;
    }

    /**
     * Whether the text is a rina-gw file. A directive on any line counts, so a typo on the first is reported as such.
     */
    public static boolean matchesFormat(String text) {
        boolean startsAsYaml = text.lines()
                .map(line -> String.join(" ", words(line)))
                .filter(line -> !line.isEmpty())
                .limit(1)
                .anyMatch(YAML_START.asPredicate());
        return !startsAsYaml
                && text.lines()
                        .flatMap(line -> words(line).stream().limit(1))
                        .anyMatch(word -> DIRECTIVES.contains(word.toUpperCase(Locale.ROOT)));
    }

    /** Returns the list of mappings. Invalid lines are reported and left out. */
    static Sequence parse(String text, ProblemCollector problems) {
        RinaGwReader file = new RinaGwReader(problems);
        List<String> lines = text.lines().toList();
        for (int line = 1; line <= lines.size(); line++) {
            try {
                file.add(line, words(lines.get(line - 1)));
            } catch (IllegalArgumentException e) {
                problems.error(line, String.valueOf(e.getMessage()));
            }
        }
        file.warnOfOffers();
        return new Sequence(0, file.mappings);
    }

    private void add(int line, List<String> words) {
        if (words.isEmpty()) {
            return;
        }
        boolean offers = read("directive", words.get(0), word -> Spelling.oneOf(word, DIRECTIVES))
                .equals("R2I");
        if (words.size() < FIELDS) {
            words.forEach(RinaGwReader::checkEncoding); // a wide or no-break space in a code page joins two fields
            throw new IllegalArgumentException(
                    "this line has " + words.size() + " of " + FIELDS + " fields: write " + FORM);
        }
        String service = read("application", words.get(2), RinaGwReader::service);
        String host = read("IP address", words.get(3), RinaGwReader::ip);
        String[] portAndComment = words.get(4).split("#", 2);
        int port = read("port", portAndComment[0], word -> Quantities.integer(word, 1, Address.MAX_PORT));
        if (words.size() > FIELDS && portAndComment.length == 1) {
            problems.warning(line, "what follows the port is ignored, as in rina-gw: start a comment with #");
        }

        Address address = new Address(host, port);
        List<Entry> keys = new ArrayList<>();
        keys.add(entry(line, "type", offers ? "flow-to-tcp" : "tcp-to-flow"));
        keys.add(entry(line, "service", service));
        if (offers) {
            keys.add(entry(line, "target", connectable(address).toString()));
            keys.add(entry(line, "allow", "*"));
            offered.add(new Scalar(line, service));
        } else {
            keys.add(entry(line, "listen", address.toString()));
        }
        mappings.add(new Block(line, keys));
    }

    /** Gives one warning for the whole file, because one for each line would crowd out all other warnings. */
    private void warnOfOffers() {
        if (offered.isEmpty()) {
            return;
        }
        String names = offered.stream()
                .limit(MAX_NAMES_SHOWN)
                .map(service -> KeyRedaction.quote(service.text()))
                .collect(joining(", "));
        String more = offered.size() > MAX_NAMES_SHOWN ? " and " + (offered.size() - MAX_NAMES_SHOWN) + " more" : "";
        problems.warning(
                offered.get(0).line(),
                "R2I allows all peers to use " + names + more + ": to choose peers, write a flow-to-tcp mapping");
    }

    /** The words before any comment, up to one more than a line needs. A {@code #} inside a name is part of it. */
    private static List<String> words(String line) {
        return WORD.matcher(line)
                .results()
                .map(MatchResult::group)
                .takeWhile(word -> !word.startsWith("#"))
                .limit(FIELDS + 1)
                .toList();
    }

    private static void checkEncoding(String word) {
        if (word.indexOf(TextFile.UNDECODABLE) >= 0) {
            throw new IllegalArgumentException(TextFile.UNKNOWN_ENCODING);
        }
    }

    private static <T> T read(String noun, String word, Function<String, T> parser) {
        checkEncoding(word);
        try {
            return parser.apply(word);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(noun + " " + KeyRedaction.quote(word) + ": " + e.getMessage(), e);
        }
    }

    private static String service(String word) {
        if (word.contains(Placeholders.PREFIX)) {
            throw new IllegalArgumentException("a rina-gw file has no placeholders: write the name");
        }
        return NameRules.service(word);
    }

    /** Rejects a host name, as rina-gw does. Accepting one would hide fields that are in the wrong order. */
    private static String ip(String word) {
        if (!NetUtil.isValidIpV4Address(word) && !NetUtil.isValidIpV6Address(word)) {
            throw new IllegalArgumentException("write one such as 127.0.0.1, in a line of " + FORM);
        }
        return new Address(word.replaceAll("^\\[|]$", ""), 1).host();
    }

    /** rina-gw passes a wildcard address to Linux, which then connects to loopback. */
    private static Address connectable(Address address) {
        return address.isWildcard()
                ? new Address(address.host().equals("::") ? "::1" : "127.0.0.1", address.port())
                : address;
    }

    private static Entry entry(int line, String key, String value) {
        return new Entry(line, key, new Scalar(line, value));
    }
}
