package dev.flowgate.mappings;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** Reads a small text file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ends. */
final class TextFile {
    /**
     * Stands for bytes that are not Unicode. Their code page cannot be known, so they are not guessed at: they are
     * harmless in a comment and an error in a value.
     */
    static final char UNDECODABLE = '\uFFFD';

    private static final String BYTE_ORDER_MARK = "\uFEFF";

    private TextFile() {}

    /** The text, with LF line ends. */
    static String decode(byte[] bytes) {
        String text = new String(bytes, charset(bytes));
        return text.substring(text.startsWith(BYTE_ORDER_MARK) ? 1 : 0)
                .replace("\r\n", "\n")
                .replace('\r', '\n');
    }

    /** The content. The message of an exception completes "the file ...". */
    static byte[] bytes(Path file, int maxBytes) throws IOException {
        try {
            // Opening a pipe or a device could wait for ever.
            if (!Files.readAttributes(file, BasicFileAttributes.class).isRegularFile()) {
                throw new IOException("is not a regular file");
            }
            try (InputStream in = Files.newInputStream(file)) {
                byte[] bytes = in.readNBytes(maxBytes);
                if (in.read() >= 0) {
                    throw new IOException("is larger than the limit of " + Quantities.printSize(maxBytes));
                }
                return bytes;
            }
        } catch (NoSuchFileException e) {
            throw new IOException("does not exist", e);
        } catch (AccessDeniedException e) {
            throw new IOException("may not be read by this user", e);
        } catch (FileSystemException e) {
            throw new IOException("cannot be read (" + e.getReason() + ")", e);
        }
    }

    /** As in YAML 1.2, section 5.2: a file starts with a mark or with ASCII, whose zero byte shows the order. */
    private static Charset charset(byte[] bytes) {
        if (bytes.length < 2) {
            return UTF_8;
        }
        if (bytes[0] == 0 || (bytes[0] == (byte) 0xFE && bytes[1] == (byte) 0xFF)) {
            return UTF_16BE;
        }
        if (bytes[1] == 0 || (bytes[0] == (byte) 0xFF && bytes[1] == (byte) 0xFE)) {
            return UTF_16LE;
        }
        return UTF_8;
    }
}
