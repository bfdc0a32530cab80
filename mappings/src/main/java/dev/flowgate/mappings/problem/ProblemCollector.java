package dev.flowgate.mappings.problem;

import dev.flowgate.mappings.syntax.KeyRedaction;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Collects the errors and warnings of a configuration's files, so that a user sees them all at once. Each instance
 * reports on one file, and {@link #forFile} makes one for another.
 */
public final class ProblemCollector {
    static final int MAX_PROBLEMS = 100;

    private final Path file;
    private final ProblemList errors;
    private final ProblemList warnings;

    public ProblemCollector(Path mainFile) {
        this(mainFile, new ProblemList(mainFile), new ProblemList(mainFile));
    }

    private ProblemCollector(Path file, ProblemList errors, ProblemList warnings) {
        this.file = file;
        this.errors = errors;
        this.warnings = warnings;
    }

    /** Returns a collector for an included file, which adds to the same lists. */
    public ProblemCollector forFile(Path included) {
        return new ProblemCollector(included, errors, warnings);
    }

    public Path file() {
        return file;
    }

    public void error(int line, String message) {
        errors.add(new Problem(file, line, message));
    }

    public void duplicateKey(String key, int line, int firstLine) {
        error(line, "the key " + KeyRedaction.quote(key) + " is already on line " + firstLine + ": keep one");
    }

    public void warning(int line, String message) {
        warnings.add(new Problem(file, line, message));
    }

    /** Adds an error after which reading cannot continue, and returns the exception to throw. */
    public ConfigurationException fatal(int line, String message) {
        error(line, message);
        return new ConfigurationException(errors.inOrder());
    }

    public void throwIfAnyError() throws ConfigurationException {
        if (!errors.kept.isEmpty()) {
            throw new ConfigurationException(errors.inOrder());
        }
    }

    public List<Problem> warnings() {
        return warnings.inOrder();
    }

    private static final class ProblemList {
        private final Path mainFile;

        /** A set, because text that a YAML alias refers to is read once for each use. */
        private final Set<Problem> kept = new LinkedHashSet<>();

        private int omitted;

        ProblemList(Path mainFile) {
            this.mainFile = mainFile;
        }

        void add(Problem problem) {
            if (kept.size() < MAX_PROBLEMS) {
                kept.add(problem);
            } else if (!kept.contains(problem)) {
                omitted++;
            }
        }

        List<Problem> inOrder() {
            List<Problem> problems = new ArrayList<>(kept);
            problems.sort(
                    Comparator.comparing((Problem problem) -> !problem.file().equals(mainFile))
                            .thenComparing(Problem::file)
                            .thenComparingInt(Problem::line));
            if (omitted > 0) {
                problems.add(new Problem(mainFile, 0, "and " + omitted + " more: mend those above first"));
            }
            return problems;
        }
    }
}
