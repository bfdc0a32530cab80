package dev.flowgate.mappings.files;

import dev.flowgate.mappings.files.FileScan.Content;
import dev.flowgate.mappings.files.FileScan.Matches;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Records the files and globs that one load used, even if it failed, so that a reloader can poll them for changes. It
 * compares contents, because Kubernetes updates a ConfigMap by swapping symbolic links, which leaves no useful
 * timestamp. Thread-safe.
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
     * Reads the files and expands the globs again, without parsing. The result equals {@link #digestAsRead} exactly
     * while nothing has changed, and changes with each further write, including one to a file that newly matches. A
     * missing or unreadable file is part of the digest, not an error. This blocks, so do not call it on an event loop.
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
