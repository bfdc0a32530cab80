package dev.flowgate.mappings.problem;

import dev.flowgate.mappings.syntax.KeyRedaction;
import dev.flowgate.transport.support.text.ForeignText;
import java.nio.file.Path;

/**
 * One thing that is wrong with a file.
 *
 * @param line counted from 1; 0 if it concerns the whole file
 * @param message what is wrong and what to do, on one line; the constructor makes it safe to print
 */
public record Problem(Path file, int line, String message) {
    public Problem {
        message = ForeignText.escape(KeyRedaction.withoutKeys(message));
    }

    /** {@code file:line: message}, the form that editors and terminals turn into a link. */
    @Override
    public String toString() {
        return ForeignText.escape(file.toString()) + (line > 0 ? ":" + line : "") + ": " + message;
    }
}
