package dev.flowgate.transport.support.dns;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import org.jspecify.annotations.Nullable;

/** A file's parsed content, read again when the file changes. For the resolver's thread. */
final class WatchedFile<T> {
    interface Parser<T> {
        T parse(BufferedReader text) throws IOException;
    }

    private record Version(@Nullable Object inode, @Nullable FileTime modified, long size) {
        static final Version ABSENT = new Version(null, null, -1);
    }

    private final @Nullable Path path;
    private final Parser<T> parser;
    private final T empty;
    private @Nullable T content;
    private @Nullable Version lastSeen;
    private @Nullable Version lastRead;

    /** @param empty the content to use if the file is absent, or this process may not read it */
    WatchedFile(@Nullable Path path, Parser<T> parser, T empty) {
        this.path = path;
        this.parser = parser;
        this.empty = empty;
    }

    /** Null until a read has succeeded. A read fails when no descriptor is free. */
    @Nullable
    T content() {
        return content;
    }

    /**
     * Returns whether the content has changed. A changed file is read only once two checks in a row have seen the same
     * version, so that one which is half written is not used.
     */
    boolean check() {
        Version version = version();
        boolean stable = version.equals(lastSeen);
        lastSeen = version;
        if (content != null && (!stable || version.equals(lastRead))) {
            return false;
        }
        T before = content;
        try {
            content = read(version);
        } catch (IOException | UncheckedIOException e) {
            return false; // The next check tries again.
        }
        lastRead = stable ? version : null;
        return !content.equals(before);
    }

    private T read(Version version) throws IOException {
        if (path == null || version.equals(Version.ABSENT)) {
            return empty;
        }
        try (BufferedReader text = Files.newBufferedReader(path, ISO_8859_1)) {
            return parser.parse(text);
        }
    }

    /** Uses only stat calls, so it works when no file descriptor is free. */
    private Version version() {
        if (path == null || !Files.isReadable(path)) {
            return Version.ABSENT;
        }
        try {
            BasicFileAttributes file = Files.readAttributes(path, BasicFileAttributes.class);
            return file.isRegularFile()
                    ? new Version(file.fileKey(), file.lastModifiedTime(), file.size())
                    : Version.ABSENT;
        } catch (IOException e) {
            return Version.ABSENT;
        }
    }
}
