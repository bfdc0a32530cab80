package dev.flowgate.mappings.files;

import dev.flowgate.mappings.files.PathGlob.Expansion;
import dev.flowgate.mappings.files.PathGlob.Segment;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;

/**
 * Finds the files that globs match, with one limit on the work for all globs together. It follows symbolic links, which
 * a Kubernetes ConfigMap consists of. It enters a folder only once per path segment, so link cycles end.
 */
final class FileSearch {
    static final int MAX_ENTRIES = 10_000;

    private int entries;

    /**
     * Returns the matching files, without folders, sorted by path. An unreadable folder causes an exception with a
     * message for the user. Treating it as empty would silently drop its mappings.
     */
    SortedSet<Path> find(PathGlob glob) throws IOException {
        SortedSet<Path> files = new TreeSet<>();
        try {
            for (Expansion expansion : glob.expansions()) {
                files.addAll(search(expansion));
            }
        } catch (AccessDeniedException e) {
            throw new IOException(e.getFile() + " may not be read by this user", e);
        } catch (NoSuchFileException e) {
            throw new IOException(e.getFile() + " went away while it was read: try again", e);
        } catch (InvalidPathException e) {
            throw new IOException("this is not a path (" + e.getReason() + ")", e);
        }
        files.removeIf(Files::isDirectory);
        return files;
    }

    /** The real path, which is the same for all paths to one file. */
    static Path identity(Path path) {
        try {
            return path.toRealPath();
        } catch (IOException reportedWhenRead) {
            return path.toAbsolutePath();
        }
    }

    private List<Path> search(Expansion expansion) throws IOException {
        List<Path> reached = List.of(expansion.start());
        for (Segment segment : expansion.segments()) {
            reached = descend(segment, reached);
        }
        return reached;
    }

    private List<Path> descend(Segment segment, List<Path> from) throws IOException {
        List<Path> queue = new ArrayList<>(from);
        Set<Path> entered = new HashSet<>();
        List<Path> reached = new ArrayList<>();
        for (int i = 0; i < queue.size(); i++) {
            Path folder = queue.get(i);
            if (!Files.isDirectory(folder) || !entered.add(identity(folder))) {
                continue;
            }
            count();
            if (segment.isAnyFolders()) {
                reached.add(folder);
                queue.addAll(list(folder, segment));
            } else {
                Optional<String> name = segment.name().literal();
                reached.addAll(name.isPresent() ? ifPresent(folder.resolve(name.get())) : list(folder, segment));
            }
        }
        return reached;
    }

    private List<Path> list(Path folder, Segment segment) throws IOException {
        List<Path> matches = new ArrayList<>();
        try (DirectoryStream<Path> children = Files.newDirectoryStream(folder)) {
            for (Path child : children) {
                count();
                if (segment.matches(String.valueOf(child.getFileName()))) {
                    matches.add(child);
                }
            }
        } catch (DirectoryIteratorException e) {
            throw e.getCause();
        }
        Collections.sort(matches);
        return matches;
    }

    private static List<Path> ifPresent(Path path) throws IOException {
        try {
            Files.readAttributes(path, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
            return List.of(path);
        } catch (NoSuchFileException absent) {
            return List.of();
        }
    }

    private void count() throws IOException {
        if (++entries > MAX_ENTRIES) {
            throw new IOException("the globs pass over " + MAX_ENTRIES
                    + " files and folders: keep the included files in a folder of their own");
        }
    }
}
