package dev.flowgate.mappings.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.mappings.syntax.Quantities;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** One bounded pass over a configuration's files, with a digest of all that it read. It never throws. */
public final class FileScan {
    public static final int MAX_INCLUDED_FILES = 1024;
    static final int MAX_INCLUDED_BYTES = 4 << 20;

    private final FileSearch search = new FileSearch();
    private final Set<Path> neverIncluded = new HashSet<>();
    private final Set<Path> included = new HashSet<>();
    private long includedBytes;
    private byte[] digest = new byte[32];

    /** The result of reading a file: its text, or the error. */
    public sealed interface Content {
        Path file();

        /** Returns the text, or throws with a message that continues the sentence "the file ...". */
        String text() throws IOException;
    }

    private record Bytes(Path file, ByteBuffer bytes) implements Content {
        @Override
        @SuppressWarnings("ByteBufferBackingArray") // it wraps a whole array
        public String text() {
            return TextFile.decode(bytes.array());
        }
    }

    private record Unreadable(Path file, IOException cause) implements Content {
        @Override
        public String text() throws IOException {
            throw cause;
        }
    }

    /**
     * The result of one entry of {@code include}.
     *
     * @param files the matched files that no earlier entry had matched
     * @param any whether it matched a file that can be included, new or not
     * @param failure why the search was abandoned
     */
    public record Matches(List<Content> files, boolean any, Optional<String> failure) {}

    /** Reads the main file or the key file, and excludes it from later globs. */
    Content read(Path file, int maxBytes) {
        neverIncluded.add(FileSearch.identity(file));
        return content(file, maxBytes);
    }

    Matches include(PathGlob glob) {
        Matches matches;
        try {
            matches = readNew(glob.plain().isPresent() ? List.of(glob.plain().get()) : search.find(glob));
        } catch (IOException e) {
            matches = new Matches(List.of(), false, Optional.of(String.valueOf(e.getMessage())));
        }
        addToDigest("matched " + matches.any(), matches.failure().orElse("").getBytes(UTF_8));
        return matches;
    }

    String digest() {
        return HexFormat.of().formatHex(digest);
    }

    private Matches readNew(Collection<Path> paths) throws IOException {
        List<Content> files = new ArrayList<>();
        boolean any = false;
        for (Path path : paths) {
            Path identity = FileSearch.identity(path);
            if (neverIncluded.contains(identity)) {
                continue;
            }
            any = true;
            if (included.add(identity)) {
                checkBounds();
                files.add(includedContent(path));
                checkBounds();
            }
        }
        return new Matches(files, any, Optional.empty());
    }

    private void checkBounds() throws IOException {
        if (included.size() > MAX_INCLUDED_FILES) {
            throw new IOException("include at most " + MAX_INCLUDED_FILES + " files");
        }
        if (includedBytes > MAX_INCLUDED_BYTES) {
            throw new IOException("the included files are together larger than the limit of "
                    + Quantities.printSize(MAX_INCLUDED_BYTES));
        }
    }

    private Content includedContent(Path file) {
        Content content = content(file, TextFile.MAX_BYTES);
        includedBytes += content instanceof Bytes read ? read.bytes().capacity() : 0;
        return content;
    }

    private Content content(Path file, int maxBytes) {
        try {
            byte[] bytes = TextFile.bytes(file, maxBytes);
            addToDigest("read " + file, bytes);
            return new Bytes(file, ByteBuffer.wrap(bytes));
        } catch (IOException e) {
            addToDigest("could not read " + file, String.valueOf(e.getMessage()).getBytes(UTF_8));
            return new Unreadable(file, e);
        }
    }

    private void addToDigest(String label, byte[] content) {
        try {
            MessageDigest sha256 = MessageDigest.getInstance("SHA-256");
            sha256.update(digest);
            sha256.update(
                    ByteBuffer.allocate(Integer.BYTES).putInt(content.length).array());
            sha256.update(content);
            digest = sha256.digest(label.getBytes(UTF_8));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("every JDK has SHA-256", e);
        }
    }
}
