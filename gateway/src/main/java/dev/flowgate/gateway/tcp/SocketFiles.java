package dev.flowgate.gateway.tcp;

import java.io.IOException;
import java.net.ConnectException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Manages the file of a listening Unix socket. Its methods block. */
final class SocketFiles {
    // From <sys/stat.h>
    private static final int S_IFMT = 0xf000;
    private static final int S_IFSOCK = 0xc000;

    private SocketFiles() {}

    /** Removes a socket on which nothing listens, such as one left by a killed process. Any other file is an error. */
    static void removeIfStale(Path file) throws IOException {
        int mode;
        try {
            mode = (Integer) Files.getAttribute(file, "unix:mode", LinkOption.NOFOLLOW_LINKS);
        } catch (NoSuchFileException e) {
            if (!Files.isDirectory(file.resolveSibling(""))) {
                throw new IOException("its folder does not exist");
            }
            return;
        } catch (AccessDeniedException e) {
            throw new IOException("Permission denied");
        }
        if ((mode & S_IFMT) != S_IFSOCK) {
            throw new IOException("that file exists and is not a socket, so it is not replaced");
        }
        if (!refusesConnections(file)) {
            throw new IOException("another program listens there");
        }
        Files.deleteIfExists(file);
    }

    static void setMode(Path file, @Nullable Integer mode) throws IOException {
        if (mode != null) {
            Files.setAttribute(file, "unix:mode", mode);
        }
    }

    /** Only a refusal proves that nothing listens. Any other error, such as a full backlog, is thrown. */
    private static boolean refusesConnections(Path file) throws IOException {
        try (SocketChannel probe = SocketChannel.open(StandardProtocolFamily.UNIX)) {
            probe.configureBlocking(false);
            probe.connect(UnixDomainSocketAddress.of(file));
            return false;
        } catch (ConnectException refused) {
            return true;
        }
    }
}
