package dev.flowgate.gateway.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;

/**
 * Hands out loopback ports that stay free until a test binds them, which may be seconds later and in another process.
 *
 * <p>The ports lie below the ephemeral range, so no outgoing connection takes one. A JVM reserves a block of them by
 * listening on the block's first port until it exits, so test JVMs that run side by side never get the same port.
 */
final class FreePorts {
    private static final int FIRST_PORT = 10_000;
    private static final int END_PORT = 32_000;
    private static final int BLOCK_SIZE = 100;
    private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

    /** Referenced, because the garbage collector would close them. */
    private final List<ServerSocket> reservations = new ArrayList<>();

    private int nextPort = FIRST_PORT;

    /** A port that is free for both TCP and UDP, and that no earlier call has returned. */
    synchronized int next() {
        try {
            while (nextPort < END_PORT) {
                int port = nextPort++;
                if (port % BLOCK_SIZE == 0) {
                    nextPort = reserve(port) ? port + 1 : port + BLOCK_SIZE;
                } else if (isFree(port)) {
                    return port;
                }
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        throw new IllegalStateException("no port is free");
    }

    private boolean reserve(int firstPort) throws IOException {
        try {
            reservations.add(new ServerSocket(firstPort, 1, LOOPBACK));
            return true;
        } catch (BindException reservedElsewhere) {
            return false;
        }
    }

    private static boolean isFree(int port) throws IOException {
        try {
            new ServerSocket(port, 1, LOOPBACK).close();
            new DatagramSocket(port, LOOPBACK).close();
            return true;
        } catch (BindException taken) {
            return false;
        }
    }
}
