package dev.flowgate.mappings.problem;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** A file cannot be used. The message holds every problem, a line each, and is all that a user needs to see. */
public final class ConfigurationException extends Exception {
    private static final long serialVersionUID = 1;

    private final transient List<Problem> problems;

    public ConfigurationException(List<Problem> problems) {
        super(problems.stream().map(Problem::toString).collect(joining("\n")));
        this.problems = List.copyOf(problems);
    }

    /** The problems, by file and line, the main file's first. */
    public List<Problem> problems() {
        return problems;
    }
}
