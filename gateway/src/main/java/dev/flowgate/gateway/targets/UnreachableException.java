package dev.flowgate.gateway.targets;

import java.io.IOException;

/** No target accepted the connection. The message gives the error of the last one that was tried. */
public final class UnreachableException extends IOException {
    private static final long serialVersionUID = 1;

    UnreachableException(String message) {
        super(message);
    }
}
