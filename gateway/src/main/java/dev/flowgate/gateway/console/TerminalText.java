package dev.flowgate.gateway.console;

import java.util.List;

/** Formats lists and counts for a terminal, and measures the width of text. */
public final class TerminalText {
    private TerminalText() {}

    /** Joins the first {@code maxShown} items with commas, and adds a count of the others. */
    public static String list(List<String> items, int maxShown) {
        if (items.size() <= maxShown) {
            return String.join(", ", items);
        }
        return String.join(", ", items.subList(0, maxShown)) + " and " + (items.size() - maxShown) + " more";
    }

    /** A count with its noun, which takes an s in the plural. */
    public static String count(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }

    /** The width of the text in columns, on most terminals. */
    static int width(String text) {
        int width = 0;
        for (int at = 0; at < text.length(); at = text.offsetByCodePoints(at, 1)) {
            int character = text.codePointAt(at);
            if (Character.getType(character) != Character.NON_SPACING_MARK) {
                width += isWide(character) ? 2 : 1;
            }
        }
        return width;
    }

    private static boolean isWide(int character) {
        return Character.isIdeographic(character)
                || (character >= 0x3000 && character <= 0x30ff) // CJK punctuation and kana
                || (character >= 0xac00 && character <= 0xd7a3) // Hangul
                || (character >= 0xff01 && character <= 0xff60) // full-width forms
                || (character >= 0x1f300 && character <= 0x1faff); // emoji
    }
}
