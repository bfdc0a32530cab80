package dev.flowgate.mappings.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.net.URLEncoder;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP proxy. Neither {@link #toString} nor an error message reveals the password.
 *
 * @param user null for a proxy without authentication
 */
public record ProxyUrl(Address address, @Nullable String user, String password) {
    private static final String SCHEME = "http://";
    private static final String FORM = "write http://HOST:PORT or http://USER:PASSWORD@HOST:PORT";

    /** Throws an {@link IllegalArgumentException} that says what to write. */
    public static ProxyUrl parse(String text) {
        if (!text.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
            throw new IllegalArgumentException("only a plain HTTP proxy is supported: " + FORM);
        }
        String rest = text.substring(
                SCHEME.length(), text.length() - (text.endsWith("/") && text.length() > SCHEME.length() ? 1 : 0));
        int at = rest.lastIndexOf('@');
        Address address;
        try {
            address = Address.parse(rest.substring(at + 1));
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException("the proxy's host or port is wrong or missing: " + FORM, e);
        }
        if (address.isWildcard()) {
            throw new IllegalArgumentException("a wildcard is for listening: name the proxy's host");
        }
        if (at < 0) {
            return new ProxyUrl(address, null, "");
        }
        String[] credentials = rest.substring(0, at).split(":", 2);
        String user = decode(credentials[0]);
        if (user.isEmpty() || user.contains(":")) {
            throw new IllegalArgumentException("the user needs a name, and one without a colon: " + FORM);
        }
        return new ProxyUrl(address, user, credentials.length == 2 ? decode(credentials[1]) : "");
    }

    /** The URL, with asterisks for the password. */
    @Override
    public String toString() {
        return SCHEME + (user == null ? "" : URLEncoder.encode(user, UTF_8).replace("+", "%20") + ":***@") + address;
    }

    @SuppressWarnings("UnusedException") // The decoder's message quotes the text.
    private static String decode(String text) {
        try {
            return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
        } catch (IllegalArgumentException revealsPassword) {
            throw new IllegalArgumentException("in the user and the password, write a percent sign as %25");
        }
    }
}
