package dev.flowgate.mappings;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Takes the problems of one file, and collects them with those of the others, so that a user sees them all at once. */
final class Report {
    static final int MAX_PROBLEMS = 100;

    private final Path file;
    private final Findings errors;
    private final Findings warnings;

    Report(Path mainFile) {
        this(mainFile, new Findings(mainFile), new Findings(mainFile));
    }

    private Report(Path file, Findings errors, Findings warnings) {
        this.file = file;
        this.errors = errors;
        this.warnings = warnings;
    }

    /** The same collection, for the problems of an included file. */
    Report on(Path included) {
        return new Report(included, errors, warnings);
    }

    Path file() {
        return file;
    }

    void error(int line, String message) {
        errors.add(new Problem(file, line, message));
    }

    void duplicate(Value.Entry entry, int firstLine) {
        error(
                entry.line(),
                "the key " + Printable.quote(entry.key()) + " is already on line " + firstLine + ": keep one");
    }

    void warning(int line, String message) {
        warnings.add(new Problem(file, line, message));
    }

    /** Adds an error after which reading cannot go on, and returns the exception to throw. */
    ConfigurationException fatal(int line, String message) {
        error(line, message);
        return new ConfigurationException(errors.inOrder());
    }

    void throwIfAnyError() throws ConfigurationException {
        if (!errors.kept.isEmpty()) {
            throw new ConfigurationException(errors.inOrder());
        }
    }

    List<Problem> warnings() {
        return warnings.inOrder();
    }

    private static final class Findings {
        private final Path mainFile;

        /** A set, since text behind an alias is read once for each use. */
        private final Set<Problem> kept = new LinkedHashSet<>();

        private int leftOut;

        Findings(Path mainFile) {
            this.mainFile = mainFile;
        }

        void add(Problem problem) {
            if (kept.size() < MAX_PROBLEMS) {
                kept.add(problem);
            } else if (!kept.contains(problem)) {
                leftOut++;
            }
        }

        List<Problem> inOrder() {
            List<Problem> problems = new ArrayList<>(kept);
            problems.sort(
                    Comparator.comparing((Problem problem) -> !problem.file().equals(mainFile))
                            .thenComparing(Problem::file)
                            .thenComparingInt(Problem::line));
            if (leftOut > 0) {
                problems.add(new Problem(mainFile, 0, "and " + leftOut + " more: mend those above first"));
            }
            return problems;
        }
    }
}
