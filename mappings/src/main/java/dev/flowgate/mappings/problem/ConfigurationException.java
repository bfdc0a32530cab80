package dev.flowgate.mappings.problem;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** A configuration cannot be used. The message lists every error, one per line, and is all that a user needs to see. */
public final class ConfigurationException extends Exception {
    private static final long serialVersionUID = 1;

    private final transient List<Problem> problems;

    public ConfigurationException(List<Problem> problems) {
        super(problems.stream().map(Problem::toString).collect(joining("\n")));
        this.problems = List.copyOf(problems);
    }

    /** The errors, sorted by file and line, with the main file first. */
    public List<Problem> problems() {
        return problems;
    }
}
