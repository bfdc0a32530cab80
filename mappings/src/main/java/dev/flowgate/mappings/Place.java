package dev.flowgate.mappings;

import java.nio.file.Path;

/** A line of a file. */
record Place(Path file, int line) {
    /** How a message about the other place refers to this one. */
    String seenFrom(Place other) {
        return "line " + line + (file.equals(other.file) ? "" : " of " + file);
    }
}
