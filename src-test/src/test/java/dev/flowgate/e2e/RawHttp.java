package dev.flowgate.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import java.io.IOException;
import java.net.Socket;

/** HTTP on a plain socket, for requests that an HTTP client would not send. */
final class RawHttp {
    private RawHttp() {}

    /** Sends the text on a new connection, which stays open. */
    static Socket sendRaw(Sockets sockets, Address server, String text) throws IOException {
        Socket socket = sockets.connect(server);
        socket.getOutputStream().write(text.getBytes(UTF_8));
        return socket;
    }

    static String getRequest(String path) {
        return "GET " + path + " HTTP/1.1\r\nHost: x\r\n\r\n";
    }

    static String readUntilClosed(Socket socket) throws IOException {
        return new String(Sockets.receive(socket).bytes(), UTF_8);
    }
}
