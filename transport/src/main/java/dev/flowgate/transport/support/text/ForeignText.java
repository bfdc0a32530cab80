package dev.flowgate.transport.support.text;

/**
 * Escapes text from a peer or a file, so that it cannot forge a log line, send commands to a terminal, or reorder the
 * text around it. The escapes are those of a double-quoted YAML string.
 */
public final class ForeignText {
    private ForeignText() {}

    /** Replaces each control or formatting character with its hexadecimal escape. Escaping twice changes nothing. */
    public static String escape(String text) {
        StringBuilder escaped = new StringBuilder(text.length());
        for (int at = 0; at < text.length(); at = text.offsetByCodePoints(at, 1)) {
            int character = text.codePointAt(at);
            if (isControl(character) || Character.getType(character) == Character.FORMAT) {
                escaped.append((Character.isBmpCodePoint(character) ? "\\u%04x" : "\\U%08x").formatted(character));
            } else {
                escaped.appendCodePoint(character);
            }
        }
        return escaped.toString();
    }

    /** Escapes the text and puts it in double quotes. Quotes and backslashes in it are preceded by a backslash. */
    public static String quote(String text) {
        return '"' + escape(text.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
    }

    /** Whether the code point is a control character, a line or paragraph separator, or an unpaired surrogate. */
    public static boolean isControl(int character) {
        return switch (Character.getType(character)) {
            case Character.CONTROL, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR, Character.SURROGATE ->
                true;
            default -> false;
        };
    }
}
