package dev.flowgate.mappings.problem;

import java.nio.file.Path;

/** A line of a file. */
public record SourceLocation(Path file, int line) {
    /** How a message about the other place refers to this one. */
    public String describeFrom(SourceLocation other) {
        return "line " + line + (file.equals(other.file) ? "" : " of " + file);
    }
}
