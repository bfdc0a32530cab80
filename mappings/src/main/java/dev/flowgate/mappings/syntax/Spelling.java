package dev.flowgate.mappings.syntax;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Matches keys and keywords regardless of case and separators, and suggests corrections for typos. */
public final class Spelling {
    private static final LevenshteinDistance WITHIN_TWO_EDITS = new LevenshteinDistance(2);

    private Spelling() {}

    /** As in Spring Boot, {@code key-file}, {@code keyFile} and {@code KEY_FILE} are one word. */
    public static String relaxed(String word) {
        return word.toLowerCase(Locale.ROOT).replace("-", "").replace("_", "");
    }

    /**
     * Returns the choice that matches the word, or throws an {@link IllegalArgumentException} that says what to write.
     */
    public static String oneOf(String word, List<String> choices) {
        return choices.stream()
                .filter(choice -> relaxed(choice).equals(relaxed(word)))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(advice(word, choices)));
    }

    /** Returns the enum constant that matches the word, or throws in the same way. */
    public static <E extends Enum<E>> E oneOf(String word, Class<E> type) {
        List<String> words =
                Stream.of(type.getEnumConstants()).map(Spelling::word).toList();
        return type.getEnumConstants()[words.indexOf(oneOf(word, words))];
    }

    /** The spelling of an enum constant in a file. */
    public static String word(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    /** The advice for a word that is not among the choices: the closest choice, or else all of them. */
    public static String advice(String word, Collection<String> choices) {
        return closest(word, choices).map(Spelling::didYouMean).orElseGet(() -> "use " + anyOf(choices));
    }

    public static String didYouMean(String choice) {
        return "did you mean " + KeyRedaction.quote(choice) + "?";
    }

    /** The choice of which the word is most likely a misspelling, if any. */
    public static Optional<String> closest(String word, Collection<String> choices) {
        return choices.stream()
                .filter(choice -> edits(word, choice) >= 0 && edits(word, choice) < choice.length() - 1)
                .min(Comparator.comparingInt(choice -> edits(word, choice)));
    }

    private static int edits(String word, String choice) {
        return WITHIN_TWO_EDITS.apply(relaxed(word), relaxed(choice));
    }

    private static String anyOf(Collection<String> choices) {
        return String.join(", ", choices).replaceFirst(", ([^,]*)$", " or $1");
    }
}
