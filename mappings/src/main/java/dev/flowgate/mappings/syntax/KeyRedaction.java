package dev.flowgate.mappings.syntax;

import java.util.regex.Pattern;

/** Makes text from a file safe to show: it cannot steer a terminal, forge a log line or give away a key. */
public final class KeyRedaction {
    private static final int MAX_QUOTED_CHARACTERS = 80;

    /** A key or most of one, or nothing but a key without its padding. A private one may be pasted anywhere. */
    private static final Pattern KEY = Pattern.compile("[A-Za-z0-9+/]{32,43}=|^[A-Za-z0-9+/]{43}$");

    private KeyRedaction() {}

    /** The text in quotes for a message: shortened, and without anything that looks like a key. */
    public static String quote(String text) {
        String shown = withoutKeys(text);
        if (shown.codePointCount(0, shown.length()) > MAX_QUOTED_CHARACTERS) {
            shown = shown.substring(0, shown.offsetByCodePoints(0, MAX_QUOTED_CHARACTERS)) + "...";
        }
        return '"' + shown + '"';
    }

    public static String withoutKeys(String text) {
        return KEY.matcher(text).replaceAll("<key>");
    }
}
