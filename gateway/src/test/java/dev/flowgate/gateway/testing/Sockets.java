package dev.flowgate.gateway.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.PortRange;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Blocking loopback sockets for a test that plays both client and server. Closing it closes them all. */
public final class Sockets implements AutoCloseable {
    private static final int PATIENCE_MS = 30_000;

    private static final FreePorts FREE_PORTS = new FreePorts();

    private final List<AutoCloseable> opened = new ArrayList<>();

    /** All that a socket gave, and whether it ended with a FIN rather than a reset. */
    public record Received(byte[] bytes, boolean clean) {}

    public static Address freeAddress() {
        return new Address("127.0.0.1", FREE_PORTS.next());
    }

    /** That many consecutive free ports, far fewer than 100. */
    public static PortRange freeRange(int size) {
        Address first = freeAddress();
        int found = 1;
        while (found < size) {
            Address next = freeAddress();
            found = next.port() == first.port() + found ? found + 1 : 1;
            first = found == 1 ? next : first;
        }
        return new PortRange(first, size);
    }

    public ServerSocket listen(Address address) throws IOException {
        ServerSocket server = keep(new ServerSocket(address.port(), 1024, InetAddress.getByName(address.host())));
        server.setSoTimeout(PATIENCE_MS);
        return server;
    }

    public Socket accept(ServerSocket server) throws IOException {
        Socket socket = keep(server.accept());
        socket.setSoTimeout(PATIENCE_MS);
        return socket;
    }

    public Socket connect(Address address) throws IOException {
        Socket socket = keep(new Socket());
        socket.setSoTimeout(PATIENCE_MS);
        socket.connect(new InetSocketAddress(address.host(), address.port()), PATIENCE_MS);
        return socket;
    }

    /** Whether a new connection is reset before it gets a byte. The reset may come before connect() returns. */
    public boolean isTurnedAway(Address address) throws IOException {
        try {
            Received received = receive(connect(address));
            return !received.clean() && received.bytes().length == 0;
        } catch (SocketException e) {
            return String.valueOf(e.getMessage()).contains("reset");
        }
    }

    public static Received receive(Socket socket) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try {
            socket.getInputStream().transferTo(bytes);
            return new Received(bytes.toByteArray(), true);
        } catch (SocketException reset) {
            return new Received(bytes.toByteArray(), false);
        }
    }

    public static void assertWhole(Received received, byte[] expected) {
        assertThat(received.clean()).as("ended with a FIN").isTrue();
        assertThat(received.bytes().length).as("bytes").isEqualTo(expected.length);
        assertThat(Arrays.mismatch(received.bytes(), expected))
                .as("the first wrong byte")
                .isEqualTo(-1);
    }

    /** Sends the bytes and a FIN from another thread. */
    public static Future<Integer> send(Socket socket, byte[] bytes) {
        return inBackground(() -> {
            socket.getOutputStream().write(bytes);
            socket.shutdownOutput();
            return bytes.length;
        });
    }

    public static <T> Future<T> inBackground(Callable<T> work) {
        FutureTask<T> task = new FutureTask<>(work);
        Thread thread = new Thread(task);
        thread.setDaemon(true);
        thread.start();
        return task;
    }

    public static void reset(Socket socket) throws IOException {
        socket.setSoLinger(true, 0);
        socket.close();
    }

    /** Bytes without a pattern, the same for each size. */
    public static byte[] noise(int size) {
        byte[] bytes = new byte[size];
        new Random(size).nextBytes(bytes);
        return bytes;
    }

    /** Closes the resource with the sockets, latest first. */
    public <T extends AutoCloseable> T keep(T resource) {
        opened.add(0, resource);
        return resource;
    }

    @Override
    public void close() {
        for (AutoCloseable resource : opened) {
            try {
                resource.close();
            } catch (Exception e) {
                throw new IllegalStateException(e);
            }
        }
    }
}
