package dev.flowgate.mappings.files;

import dev.flowgate.mappings.syntax.Glob;
import dev.flowgate.mappings.syntax.Glob.Literal;
import dev.flowgate.mappings.syntax.Glob.Part;
import dev.flowgate.mappings.syntax.Glob.Star;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * One entry of {@code include}, compiled for a {@link FileSearch}.
 *
 * @param plain the file, if the entry has no wildcard and no braces
 * @param expansions the patterns that result from expanding the braces
 */
public record PathGlob(Optional<Path> plain, List<Expansion> expansions) {
    static final int MAX_EXPANSIONS = 64;
    static final int MAX_EXPANDED_CHARACTERS = 8192;

    private static final Literal SLASH = new Literal('/');
    private static final Literal DOT = new Literal('.');
    private static final Star ANY_FOLDERS = new Star(/* doubled= */ true);
    private static final Segment ANY_NAME = new Segment(new Glob(List.of(new Star(/* doubled= */ false))));

    /** The backup and temporary files of editors, merge tools and package managers. */
    private static final Pattern BACKUP_FILE =
            Pattern.compile("^#.*#$|(~|\\.(sw[opx]|bak|tmp|orig|rej|dpkg-[a-z]+|rpm(new|save|orig)))$");

    /** Compiles a pattern that is relative to the folder, or throws an {@link IllegalArgumentException} with advice. */
    public static PathGlob parse(Path folder, String pattern) {
        if (pattern.startsWith("!")) {
            throw new IllegalArgumentException("include has no exclusions: narrow the glob, as with [!x] or {a,b}");
        }
        try {
            Path root = Path.of("/");
            Glob glob = Glob.parse(pattern);
            int maxExpansions = Math.min(MAX_EXPANSIONS, MAX_EXPANDED_CHARACTERS / Math.max(1, pattern.length()));
            List<Expansion> expansions = glob.withoutBraces(maxExpansions).stream()
                    .map(path ->
                            new Expansion(path.parts().indexOf(SLASH) == 0 ? root : folder, segments(path.parts())))
                    .toList();
            return new PathGlob(glob.literal().map(folder::resolve), expansions);
        } catch (InvalidPathException e) {
            throw new IllegalArgumentException("this is not a path (" + e.getReason() + ")", e);
        }
    }

    private static List<Segment> segments(List<Part> parts) {
        if (parts.isEmpty() || parts.get(parts.size() - 1).equals(SLASH)) {
            throw new IllegalArgumentException("this names a folder: add * for the files in it");
        }
        List<Segment> segments = new ArrayList<>();
        int from = 0;
        for (int to = 0; to <= parts.size(); to++) {
            if (to == parts.size() || parts.get(to).equals(SLASH)) {
                if (to > from) {
                    segments.add(new Segment(new Glob(parts.subList(from, to))));
                }
                from = to + 1;
            }
        }
        if (segments.get(segments.size() - 1).isAnyFolders()) {
            segments.add(ANY_NAME);
        }
        return segments;
    }

    record Expansion(Path start, List<Segment> segments) {}

    /** The part of a pattern between two slashes. */
    record Segment(Glob name) {
        Segment {
            // Some tools let such a ** cross folders and some do not.
            if (name.parts().size() > 1 && name.parts().contains(ANY_FOLDERS)) {
                throw new IllegalArgumentException("** stands alone between slashes, as in mappings/**/*.yaml");
            }
        }

        boolean isAnyFolders() {
            return name.parts().contains(ANY_FOLDERS);
        }

        /** A wildcard matches neither the leading dot of a hidden file nor the ending of a backup file. */
        boolean matches(String fileName) {
            List<Part> parts = name.parts();
            return (!fileName.startsWith(".") || parts.get(0).equals(DOT))
                    && (parts.get(parts.size() - 1) instanceof Literal
                            || !BACKUP_FILE.matcher(fileName).find())
                    && name.matches(fileName);
        }
    }
}
