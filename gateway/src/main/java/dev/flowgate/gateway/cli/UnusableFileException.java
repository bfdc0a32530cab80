package dev.flowgate.gateway.cli;

/** A command was given a file that it cannot use. The message is all that a user needs to see. */
final class UnusableFileException extends Exception {
    private static final long serialVersionUID = 1;

    UnusableFileException(String message) {
        super(message);
    }

    UnusableFileException(String message, Throwable cause) {
        super(message, cause);
    }
}
