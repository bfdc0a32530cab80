package dev.flowgate.transport.support.dns;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A name server on loopback, over UDP and TCP. */
final class NameServer implements AutoCloseable {
    static final int A = 1;
    static final int AAAA = 28;

    private static final int CNAME = 5;
    private static final int MAX_UDP_BYTES = 512;

    record Query(String name, int type, int sourcePort) {}

    final Map<String, List<String>> records = new ConcurrentHashMap<>();

    /** It answers with the CNAME record alone, as a server does that is not recursive. */
    final Map<String, String> aliases = new ConcurrentHashMap<>();

    final List<Query> queries = new CopyOnWriteArrayList<>();
    volatile Predicate<Query> drops = query -> false;
    volatile int errorCode;
    volatile int ttlSeconds;

    private ServerSocket tcp;
    private DatagramSocket udp;

    NameServer() throws IOException {
        for (int tries = 0; udp == null; tries++) {
            tcp = new ServerSocket(0, 16, InetAddress.getByName("127.0.0.1"));
            try {
                udp = new DatagramSocket(tcp.getLocalSocketAddress());
            } catch (BindException taken) {
                tcp.close();
                if (tries == 10) {
                    throw taken;
                }
            }
        }
        new Thread(this::serveUdp).start();
        new Thread(this::serveTcp).start();
    }

    /** Its line in resolv.conf. */
    String line() {
        return "nameserver 127.0.0.1." + udp.getLocalPort() + "\n";
    }

    @Override
    public void close() throws IOException {
        udp.close();
        tcp.close();
    }

    private void serveUdp() {
        try {
            while (true) {
                DatagramPacket packet = new DatagramPacket(new byte[MAX_UDP_BYTES], MAX_UDP_BYTES);
                udp.receive(packet);
                byte[] reply = reply(packet.getData(), packet.getPort(), MAX_UDP_BYTES);
                if (reply != null) {
                    udp.send(new DatagramPacket(reply, reply.length, packet.getSocketAddress()));
                }
            }
        } catch (IOException closed) {
            // The test is over.
        }
    }

    private void serveTcp() {
        while (!tcp.isClosed()) {
            try (Socket client = tcp.accept()) {
                DataInputStream in = new DataInputStream(client.getInputStream());
                byte[] reply = reply(in.readNBytes(in.readUnsignedShort()), client.getPort(), 0xffff);
                if (reply != null) {
                    DataOutputStream out = new DataOutputStream(client.getOutputStream());
                    out.writeShort(reply.length);
                    out.write(reply);
                }
            } catch (IOException closed) {
                // The client has gone, or the test is over.
            }
        }
    }

    private byte @Nullable [] reply(byte[] request, int sourcePort, int maxBytes) throws IOException {
        List<String> labels = new ArrayList<>();
        int at = 12;
        for (; request[at] != 0; at += 1 + request[at]) {
            labels.add(new String(request, at + 1, request[at], US_ASCII));
        }
        Query query = new Query(String.join(".", labels).toLowerCase(Locale.ROOT), request[at + 2], sourcePort);
        queries.add(query);
        if (drops.test(query)) {
            return null;
        }
        String alias = aliases.get(query.name());
        List<byte[]> answers = errorCode != 0 ? List.of() : alias != null ? List.of(encode(alias)) : addresses(query);
        boolean truncated =
                at + 5 + answers.stream().mapToInt(data -> 12 + data.length).sum() > maxBytes;
        int code = errorCode != 0 ? errorCode : alias != null || records.containsKey(query.name()) ? 0 : 3;
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        out.write(request, 0, 2);
        out.writeShort(0x8180 | (truncated ? 0x200 : 0) | code);
        out.writeShort(1);
        out.writeShort(truncated ? 0 : answers.size());
        out.writeInt(0);
        out.write(request, 12, at + 5 - 12);
        for (byte[] data : truncated ? List.<byte[]>of() : answers) {
            out.writeShort(0xc00c);
            out.writeShort(alias == null ? query.type() : CNAME);
            out.writeShort(1);
            out.writeInt(ttlSeconds);
            out.writeShort(data.length);
            out.write(data);
        }
        return bytes.toByteArray();
    }

    private List<byte[]> addresses(Query query) throws IOException {
        List<byte[]> found = new ArrayList<>();
        for (String ip : records.getOrDefault(query.name(), List.of())) {
            if (query.type() == (ip.contains(":") ? AAAA : A)) {
                found.add(InetAddress.getByName(ip).getAddress());
            }
        }
        return found;
    }

    private static byte[] encode(String name) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        for (String label : (name + ".").split("\\.", -1)) {
            bytes.write(label.length());
            bytes.writeBytes(label.getBytes(US_ASCII));
        }
        return bytes.toByteArray();
    }
}
