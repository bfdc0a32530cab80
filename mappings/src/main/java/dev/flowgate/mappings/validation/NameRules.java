package dev.flowgate.mappings.validation;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.mappings.syntax.Glob;
import dev.flowgate.transport.support.text.ForeignText;
import java.text.Normalizer;
import java.util.regex.Pattern;

/**
 * Validates the names of gateways and services. Each method returns the {@linkplain #normalize normalized} name, or
 * throws an {@link IllegalArgumentException} that says what to write.
 */
public final class NameRules {
    private static final int MAX_BYTES = 255;

    private static final Pattern GLOB_SYNTAX = Pattern.compile("^!|[*?\\[\\]{}\\\\]");

    private NameRules() {}

    /**
     * Converts to Unicode NFC. An accented letter has two encodings, and text from macOS may use the decomposed one.
     */
    public static String normalize(String name) {
        return Normalizer.normalize(name, Normalizer.Form.NFC);
    }

    public static String service(String written) {
        String name = normalize(written);
        checkCharacters(name);
        int bytes = name.getBytes(UTF_8).length;
        if (bytes > MAX_BYTES) {
            throw new IllegalArgumentException("shorten the name from " + bytes + " to " + MAX_BYTES + " bytes");
        }
        return name;
    }

    public static String offeredService(String name) {
        if (name.equals(Settings.DIAGNOSTICS_SERVICE)) {
            throw new IllegalArgumentException(
                    "this is the built-in service's name: turn it on with diagnostics.allow");
        }
        return service(name);
    }

    /**
     * Validates a gateway's or a peer's name. It may not contain glob syntax, so in {@code allow} it matches only
     * itself.
     */
    public static String gateway(String written) {
        String name = service(written);
        if (GLOB_SYNTAX.matcher(name).find()) {
            throw new IllegalArgumentException("choose a name without * ? [ ] { } \\ or a leading !");
        }
        return name;
    }

    /** Validates an entry of {@code allow}. */
    public static String pattern(String written) {
        String pattern = normalize(written);
        checkCharacters(pattern);
        String body = AllowList.body(pattern);
        if (body.isEmpty() || AllowList.excludes(body)) {
            throw new IllegalArgumentException("write one ! and then the name or glob to exclude");
        }
        Glob.parse(body).literal().ifPresent(NameRules::service);
        return pattern;
    }

    private static void checkCharacters(String name) {
        if (name.codePoints().anyMatch(ForeignText::isControl)) {
            throw new IllegalArgumentException("remove the control character from the name");
        }
        if (name.contains(Placeholders.PREFIX)) {
            throw new IllegalArgumentException("a name cannot hold ${: close the placeholder with }");
        }
    }
}
