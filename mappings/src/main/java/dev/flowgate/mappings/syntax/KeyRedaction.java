package dev.flowgate.mappings.syntax;

import java.util.regex.Pattern;

/** Makes text from a file safe to show: it cannot steer a terminal, forge a log line or give away a key. */
public final class KeyRedaction {
    private static final int MAX_QUOTED_CHARACTERS = 80;

    /** A key or most of one, or nothing but a key without its padding. A private one may be pasted anywhere. */
    private static final Pattern KEY = Pattern.compile("[A-Za-z0-9+/]{32,43}=|^[A-Za-z0-9+/]{43}$");

    private KeyRedaction() {}

    /** Writes each control or formatting character as the escape that YAML has for it. */
    public static String escape(String text) {
        StringBuilder escaped = new StringBuilder(text.length());
        text.codePoints().forEach(character -> {
            if (isControl(character) || Character.getType(character) == Character.FORMAT) {
                escaped.append((Character.isBmpCodePoint(character) ? "\\u%04x" : "\\U%08x").formatted(character));
            } else {
                escaped.appendCodePoint(character);
            }
        });
        return escaped.toString();
    }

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

    /** Whether it is a control character, breaks a line, or is half of a surrogate pair. */
    public static boolean isControl(int character) {
        return switch (Character.getType(character)) {
            case Character.CONTROL, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR, Character.SURROGATE ->
                true;
            default -> false;
        };
    }
}
