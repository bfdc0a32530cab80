package dev.flowgate.mappings.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.transport.support.text.ForeignText;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A Unix stream socket.
 *
 * @param path absolute
 * @param mode the permission bits for a listener's file; null to leave them to the umask
 */
public record UnixSocket(Path path, @Nullable Integer mode) implements MappingAddress {
    /** The JDK's limit. The kernel's limit is 107. */
    static final int MAX_PATH_BYTES = 106;

    private static final String PREFIX = "unix:";

    /** A host may be named "unix". */
    private static final Pattern PORTS = Pattern.compile("[0-9]+(-[0-9]+)?");

    static boolean isWrittenAs(String text) {
        return text.startsWith(PREFIX)
                && !PORTS.matcher(text.substring(PREFIX.length())).matches();
    }

    static UnixSocket parse(String text, Path folder) {
        String written = text.substring(PREFIX.length());
        if (written.isEmpty() || written.endsWith("/") || written.codePoints().anyMatch(ForeignText::isControl)) {
            throw new IllegalArgumentException("write the path of the socket's file, as in unix:/run/app.sock");
        }
        if (written.startsWith("@")) {
            throw new IllegalArgumentException("abstract sockets are not supported: write the path of a file");
        }
        Path path;
        try {
            path = folder.resolve(written.replaceFirst("^(\\./)+", ""));
        } catch (InvalidPathException e) {
            throw new IllegalArgumentException("this is not a path (" + e.getReason() + ")", e);
        }
        int bytes = path.toString().getBytes(UTF_8).length;
        if (bytes > MAX_PATH_BYTES) {
            throw new IllegalArgumentException("a socket's absolute path has at most " + MAX_PATH_BYTES
                    + " bytes, and this has " + bytes + ": choose a shorter one");
        }
        return new UnixSocket(path, null);
    }

    /** Reads three octal digits, with or without a leading 0. */
    public static int parseMode(String text) {
        if (!text.matches("(0o?)?[0-7]{3}")) {
            throw new IllegalArgumentException("write three octal digits as for chmod, such as \"0660\"");
        }
        return Integer.parseInt(text.substring(text.length() - 3), 8);
    }

    public UnixSocket withMode(@Nullable Integer newMode) {
        return new UnixSocket(path, newMode);
    }

    /** The form for a file in that folder. */
    public String relativeTo(Path folder) {
        if (!path.startsWith(folder)) {
            return toString();
        }
        String relative =
                path.subpath(folder.getNameCount(), path.getNameCount()).toString();
        return PREFIX + (PORTS.matcher(relative).matches() || relative.startsWith("@") ? "./" : "") + relative;
    }

    @Override
    public Address firstPort() {
        throw new IllegalStateException("a Unix socket has no port");
    }

    @Override
    public String toString() {
        return PREFIX + path;
    }
}
