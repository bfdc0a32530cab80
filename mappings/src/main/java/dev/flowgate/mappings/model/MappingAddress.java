package dev.flowgate.mappings.model;

import java.nio.file.Path;

/** Where a mapping listens, or connects to. {@code toString} gives the form that {@link #parse} reads. */
public sealed interface MappingAddress permits Address, PortRange, UnixSocket {
    /**
     * Reads {@code HOST:PORT}, {@code HOST:FIRST-LAST} or {@code unix:PATH}.
     *
     * @param folder what a path is relative to
     * @throws IllegalArgumentException with a message that says what to write
     */
    static MappingAddress parse(String text, Path folder) {
        return UnixSocket.isWrittenAs(text) ? UnixSocket.parse(text, folder) : PortRange.parse(text);
    }

    /**
     * The host and its lowest port.
     *
     * @throws IllegalStateException for a Unix socket
     */
    Address firstPort();

    /** The one socket at that offset. */
    default MappingAddress at(int offset) {
        return this;
    }

    /** How many sockets it stands for. */
    default int size() {
        return 1;
    }
}
