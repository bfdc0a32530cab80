package dev.flowgate.mappings.syntax;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Compares words as people type them. */
public final class Spelling {
    private static final LevenshteinDistance WITHIN_TWO_EDITS = new LevenshteinDistance(2);

    private Spelling() {}

    /** As in Spring Boot, {@code key-file}, {@code keyFile} and {@code KEY_FILE} are one word. */
    public static String relaxed(String word) {
        return word.toLowerCase(Locale.ROOT).replace("-", "").replace("_", "");
    }

    /** The choice that the word spells, or an {@link IllegalArgumentException} that says what to write. */
    public static String oneOf(String word, List<String> choices) {
        return choices.stream()
                .filter(choice -> relaxed(choice).equals(relaxed(word)))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException(advice(word, choices)));
    }

    /** The constant that the word spells, or an exception likewise. */
    public static <E extends Enum<E>> E oneOf(String word, Class<E> type) {
        List<String> words =
                Stream.of(type.getEnumConstants()).map(Spelling::word).toList();
        return type.getEnumConstants()[words.indexOf(oneOf(word, words))];
    }

    /** How a file spells a constant. */
    public static String word(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    /** What to tell someone who wrote a word that is not among the choices. */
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
