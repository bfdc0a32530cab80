package dev.flowgate.gateway.targets;

import java.io.IOException;

/** No target took a connection. The message says what the last one tried did. */
public final class UnreachableException extends IOException {
    private static final long serialVersionUID = 1;

    UnreachableException(String message) {
        super(message);
    }
}
