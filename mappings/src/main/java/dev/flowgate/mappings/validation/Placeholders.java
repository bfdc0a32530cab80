package dev.flowgate.mappings.validation;

import dev.flowgate.mappings.files.TextFile;
import dev.flowgate.mappings.syntax.KeyRedaction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.util.PlaceholderResolutionException;
import org.springframework.util.PropertyPlaceholderHelper;
import org.springframework.util.StringUtils;

/** Fills in <code>${NAME}</code> and <code>${NAME:default}</code> from the environment, by Spring's rules. */
public final class Placeholders {
    public static final String PREFIX = "${";

    private static final int MAX_PER_VALUE = 16;
    private static final PropertyPlaceholderHelper SYNTAX =
            new PropertyPlaceholderHelper(PREFIX, "}", ":", '\\', /* ignoreUnresolvablePlaceholders= */ false);

    private final Function<String, @Nullable String> environment;

    public Placeholders(Function<String, @Nullable String> environment) {
        this.environment = environment;
    }

    /** Returns the text with placeholders filled in, or throws an {@link IllegalArgumentException} with advice. */
    public String resolve(String text) {
        if (StringUtils.countOccurrencesOf(text, PREFIX) > MAX_PER_VALUE) {
            throw new IllegalArgumentException("use at most " + MAX_PER_VALUE + " placeholders in a value");
        }
        try {
            return SYNTAX.replacePlaceholders(text, this::variable).strip();
        } catch (PlaceholderResolutionException revealsValues) {
            String name = revealsValues.getPlaceholder();
            throw new IllegalArgumentException("the environment variable " + KeyRedaction.quote(name)
                    + (environment.apply(name) == null
                            ? " is not set: set it, or give a default as in ${NAME:default}"
                            : " refers to itself: give it a plain value"));
        }
    }

    /**
     * Rejects an undecodable value. The JVM decodes the environment by the locale, so the C locale loses non-ASCII
     * text.
     */
    private @Nullable String variable(String name) {
        String value = environment.apply(name);
        if (value != null && value.indexOf(TextFile.UNDECODABLE) >= 0) {
            throw new IllegalArgumentException("the environment variable " + KeyRedaction.quote(name)
                    + " is not in the locale's encoding: write it in UTF-8, and set LC_ALL=C.UTF-8");
        }
        return value;
    }
}
