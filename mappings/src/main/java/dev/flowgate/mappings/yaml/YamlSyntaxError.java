package dev.flowgate.mappings.yaml;

import java.util.List;
import java.util.regex.Pattern;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.reader.ReaderException;

/** A YAML syntax error, explained for a user. Unlike SnakeYAML's own message, it never shows the line's content. */
record YamlSyntaxError(int line, String message) {
    static final String NO_BREAK_SPACE = "this line holds a no-break space, as web pages do: type an ordinary one";
    static final String TAG = "YAML takes a word that starts with ! for a tag: put it in quotes, as in \"!edge\"";

    private static final CommonMistake SLASHES =
            new CommonMistake("(^|\\s)(//|/\\*\\s)", "a comment starts with #, or is a whole line of // in JSON");
    private static final CommonMistake PASTED_SPACE = new CommonMistake("\\xA0", NO_BREAK_SPACE);
    private static final CommonMistake FENCE =
            new CommonMistake("^ *```", "this line is Markdown's fence around the text: remove it");

    /** Mistakes that YAML reads as the start of a scalar, so that the parser fails only on the next line. */
    private static final List<CommonMistake> PREVIOUS_LINE_MISTAKES = List.of(FENCE, PASTED_SPACE, SLASHES);

    /** Common mistakes, recognized on the line where the parser failed. */
    private static final List<CommonMistake> MISTAKES = List.of(
            new CommonMistake("^[ -]*\\t", "this line is indented with a tab: YAML allows only spaces"),
            FENCE,
            PASTED_SPACE,
            new CommonMistake("(?<![\"'])\\[[^\\[\\]\\s]{2,80}]:\\d", "put an IPv6 address in quotes: \"[::1]:5432\""),
            new CommonMistake(
                    "[\\[,:-] ?\\*", "YAML takes a leading * for an alias: define it above, or put a glob in quotes"),
            new CommonMistake("[\\[,] ?\\$\\{", "inside [ ] a placeholder needs quotes: [\"${NAME}\"]"),
            new CommonMistake("(^|\\s)\\[?!|,!", TAG),
            new CommonMistake("[\\[,] ?\\w[\\w./*-]{0,255}[\\[{?]", "inside [ ] a glob needs quotes: [\"ship-{a,b}\"]"),
            SLASHES,
            new CommonMistake("\\t", "this line holds a tab: use spaces"));

    static YamlSyntaxError explain(RuntimeException cause, String text) {
        if (cause instanceof MarkedYAMLException marked && marked.getProblemMark() != null) {
            return explain(marked, text);
        }
        if (cause instanceof ReaderException unreadable) {
            int offset = Math.max(0, text.indexOf(unreadable.getCodePoint()));
            int line =
                    1 + (int) text.chars().limit(offset).filter(c -> c == '\n').count();
            return new YamlSyntaxError(
                    line, "YAML does not allow the character U+%04X: remove it".formatted(unreadable.getCodePoint()));
        }
        if (String.valueOf(cause.getMessage()).startsWith("Nesting Depth")) {
            return new YamlSyntaxError(0, "the file nests deeper than " + YamlParser.MAX_DEPTH + " levels: flatten it");
        }
        return new YamlSyntaxError(0, "this is not valid YAML (" + cause.getMessage() + ")");
    }

    private static YamlSyntaxError explain(MarkedYAMLException cause, String text) {
        int line = cause.getProblemMark().getLine() + 1;
        String content = lineOf(text, line);
        for (CommonMistake mistake : MISTAKES) {
            if (mistake.pattern().matcher(content).find()) {
                return new YamlSyntaxError(line, mistake.advice());
            }
        }
        int previous = previousLineWithContent(text, line);
        for (CommonMistake mistake : PREVIOUS_LINE_MISTAKES) {
            if (previous > 0
                    && mistake.pattern().matcher(lineOf(text, previous)).find()) {
                return new YamlSyntaxError(previous, mistake.advice());
            }
        }
        int from =
                cause.getContextMark() == null ? line : cause.getContextMark().getLine() + 1;
        return new YamlSyntaxError(
                line,
                "this is not valid YAML (" + cause.getProblem() + "): check the indentation, colons and quotes"
                        + (from < line ? " from line " + from + " on" : ""));
    }

    private static int previousLineWithContent(String text, int line) {
        List<String> before = text.lines().limit(line - 1L).toList();
        int previous = before.size();
        while (previous > 0 && before.get(previous - 1).matches("\\s*(#.*)?")) {
            previous--;
        }
        return previous;
    }

    private static String lineOf(String text, int line) {
        return text.lines().skip(line - 1L).findFirst().orElse("");
    }

    private record CommonMistake(Pattern pattern, String advice) {
        CommonMistake(String pattern, String advice) {
            this(Pattern.compile(pattern), advice);
        }
    }
}
