package dev.flowgate.mappings.files;

import dev.flowgate.mappings.files.FileScan.Content;
import dev.flowgate.mappings.files.FileScan.Matches;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * All that one load read or looked for, whether or not it succeeded, so that a reloader can poll for a change. It goes
 * by contents, since a ConfigMap's swap of symbolic links leaves no useful time stamp. Any thread may call it.
 */
public final class WatchedFiles {
    private final FileScan asRead = new FileScan();
    private final List<Consumer<FileScan>> steps = new ArrayList<>();

    /** Makes an empty record, for one call of {@code ConfigurationLoader.load}. */
    public WatchedFiles() {}

    /** A digest of exactly the bytes and matches that the load saw. */
    public synchronized String digestAsRead() {
        return asRead.digest();
    }

    /**
     * Reads and globs again, without parsing. The result equals {@link #digestAsRead} exactly while nothing has
     * changed, and it changes with each further write, also to a file that newly matches. A file that is missing or
     * unreadable is a state like any other. It reads files, so it is not for an event loop.
     */
    public String digestNow() {
        FileScan now = new FileScan();
        steps().forEach(step -> step.accept(now));
        return now.digest();
    }

    public Content read(Path file, int maxBytes) {
        return recordAndRun(scan -> scan.read(file, maxBytes));
    }

    public Matches include(PathGlob glob) {
        return recordAndRun(scan -> scan.include(glob));
    }

    private synchronized <T> T recordAndRun(Function<FileScan, T> step) {
        steps.add(scan -> {
            var unused = step.apply(scan); // a rescan wants only the digest
        });
        return step.apply(asRead);
    }

    private synchronized List<Consumer<FileScan>> steps() {
        return List.copyOf(steps);
    }
}
