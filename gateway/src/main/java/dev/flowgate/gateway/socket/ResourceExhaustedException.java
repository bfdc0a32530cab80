package dev.flowgate.gateway.socket;

import java.io.IOException;

/** This host has run out of ports, descriptors or memory for a socket. The target is not at fault. */
public final class ResourceExhaustedException extends IOException {
    private static final long serialVersionUID = 1;

    public ResourceExhaustedException(String message) {
        super(message);
    }
}
