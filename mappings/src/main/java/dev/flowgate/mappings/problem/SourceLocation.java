package dev.flowgate.mappings.problem;

import java.nio.file.Path;

/** A line of a file. */
public record SourceLocation(Path file, int line) {
    /** Describes this location in a message about the other one. The file is named only if it differs. */
    public String describeFrom(SourceLocation other) {
        return "line " + line + (file.equals(other.file) ? "" : " of " + file);
    }
}
