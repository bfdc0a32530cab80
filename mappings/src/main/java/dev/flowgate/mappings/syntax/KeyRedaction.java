package dev.flowgate.mappings.syntax;

import java.util.regex.Pattern;

/** Removes anything that looks like a key or a URL's password from text for a message, since either may be pasted anywhere. */
public final class KeyRedaction {
    private static final int MAX_QUOTED_CHARACTERS = 80;

    /** All or most of a base64 key with its padding, or a whole text that is a key without padding. */
    private static final Pattern KEY = Pattern.compile("[A-Za-z0-9+/]{32,43}=|^[A-Za-z0-9+/]{43}$");

    /** A URL's user and password, or the rest of them after YAML has split the URL at a comma. */
    private static final Pattern CREDENTIALS =
            Pattern.compile("(?<=://)\\S{1,512}@|^[^\\s@]{1,512}@(?=[^\\s@]{1,255}:[0-9])");

    private KeyRedaction() {}

    /** Quotes the text for a message, shortened and with keys removed. {@code Problem} escapes the whole message. */
    public static String quote(String text) {
        String shown = withoutKeys(text);
        if (shown.codePointCount(0, shown.length()) > MAX_QUOTED_CHARACTERS) {
            shown = shown.substring(0, shown.offsetByCodePoints(0, MAX_QUOTED_CHARACTERS)) + "...";
        }
        return '"' + shown + '"';
    }

    public static String withoutKeys(String text) {
        return CREDENTIALS.matcher(KEY.matcher(text).replaceAll("<key>")).replaceAll("***@");
    }
}
