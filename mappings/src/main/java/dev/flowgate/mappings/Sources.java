package dev.flowgate.mappings;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * All that one load read or looked for, whether or not it succeeded, so that a reloader can poll for a change. It goes
 * by contents, since a ConfigMap's swap of symbolic links leaves no useful time stamp. Any thread may call it.
 */
public final class Sources {
    private final List<Read> reads = new CopyOnWriteArrayList<>();
    private final Digest asRead = new Digest();

    /** Makes an empty record, for one call of {@link ConfigurationLoader#load(Path, Sources)}. */
    public Sources() {}

    /** A digest of exactly what the load saw. */
    public String digestAsRead() {
        return asRead.hex();
    }

    /**
     * Looks again, without parsing. The result equals {@link #digestAsRead} exactly while nothing has changed. A file
     * that is missing or unreadable is a state like any other. It reads files, so it is not for an event loop.
     */
    public String digestNow() {
        Digest now = new Digest();
        for (Read read : reads) {
            try {
                now.add("read " + read.file(), TextFile.bytes(read.file(), read.maxBytes()));
            } catch (IOException e) {
                now.add("failed " + read.file(), String.valueOf(e.getMessage()).getBytes(UTF_8));
            }
        }
        return now.hex();
    }

    /** Reads a file as {@link TextFile#bytes} does, and remembers the outcome. */
    byte[] read(Path file, int maxBytes) throws IOException {
        reads.add(new Read(file, maxBytes));
        try {
            byte[] bytes = TextFile.bytes(file, maxBytes);
            asRead.add("read " + file, bytes);
            return bytes;
        } catch (IOException e) {
            asRead.add("failed " + file, String.valueOf(e.getMessage()).getBytes(UTF_8));
            throw e;
        }
    }

    private record Read(Path file, int maxBytes) {}

    private static final class Digest {
        private byte[] state = new byte[32];

        synchronized void add(String label, byte[] content) {
            try {
                MessageDigest sha256 = MessageDigest.getInstance("SHA-256");
                sha256.update(state);
                sha256.update(ByteBuffer.allocate(4).putInt(content.length).array());
                sha256.update(content);
                state = sha256.digest(label.getBytes(UTF_8));
            } catch (NoSuchAlgorithmException e) {
                throw new IllegalStateException("every JDK has SHA-256", e);
            }
        }

        synchronized String hex() {
            return HexFormat.of().formatHex(state);
        }
    }
}
