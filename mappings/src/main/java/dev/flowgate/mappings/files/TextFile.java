package dev.flowgate.mappings.files;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flowgate.mappings.syntax.Quantities;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.regex.Pattern;

/** Reads a small text file as editors save it: UTF-8, -16 or -32, with or without a byte-order mark, any line ends. */
public final class TextFile {
    /** The limit for the main file and for each included file. */
    public static final int MAX_BYTES = 1 << 20;

    /**
     * Replaces bytes that are not valid Unicode. Their code page is unknown and is not guessed, so they are ignored in
     * a comment and are an error in a value.
     */
    public static final char UNDECODABLE = '\uFFFD';

    public static final String UNKNOWN_ENCODING =
            "this line has a character in an unknown encoding: save the file as UTF-8";

    /** Concatenated files keep their byte-order marks, so one may start any line. */
    private static final Pattern BYTE_ORDER_MARKS = Pattern.compile("(?md)^\uFEFF+");

    /** Text in a legacy code page may happen to decode as these, which YAML rejects or treats as a line break. */
    private static final Pattern ACCIDENTAL_CONTROLS = Pattern.compile("[\\x80-\\x9F\\u2028\\u2029\\uFFFE\\uFFFF]");

    /** ISO-2022-JP and related encodings use only ASCII bytes, and switch character sets with this escape. */
    private static final Pattern ISO_2022_ESCAPE = Pattern.compile("\\e(?=[$(])");

    private TextFile() {}

    /** The text, with LF line ends. */
    static String decode(byte[] bytes) {
        String text = new String(bytes, charset(bytes)).replace("\r\n", "\n").replace('\r', '\n');
        text = BYTE_ORDER_MARKS.matcher(text).replaceAll("");
        text = ISO_2022_ESCAPE.matcher(text).replaceAll(String.valueOf(UNDECODABLE));
        return text.indexOf(UNDECODABLE) < 0
                ? text
                : ACCIDENTAL_CONTROLS.matcher(text).replaceAll(String.valueOf(UNDECODABLE));
    }

    /** Returns the content, or throws with a message that continues the sentence "the file ...". */
    static byte[] bytes(Path file, int maxBytes) throws IOException {
        try {
            // Opening a pipe or a device could wait for ever.
            BasicFileAttributes attributes = Files.readAttributes(file, BasicFileAttributes.class);
            if (!attributes.isRegularFile()) {
                throw new IOException("is not a regular file");
            }
            if (attributes.size() > maxBytes) {
                throw tooLarge(maxBytes);
            }
            try (InputStream in = Files.newInputStream(file)) {
                byte[] bytes = in.readNBytes(maxBytes);
                if (in.read() >= 0) {
                    throw tooLarge(maxBytes);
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

    private static IOException tooLarge(int maxBytes) {
        return new IOException("is larger than the limit of " + Quantities.printSize(maxBytes));
    }

    /**
     * As in YAML 1.2, section 5.2: a file starts with a byte-order mark, or with ASCII whose zero bytes show the order.
     */
    private static Charset charset(byte[] bytes) {
        if (bytes.length < 2) {
            return UTF_8;
        }
        if (bytes[0] == 0 && bytes[1] == 0) {
            return Charset.forName("UTF-32BE");
        }
        if (bytes.length >= 4 && bytes[2] == 0 && bytes[3] == 0) {
            return Charset.forName("UTF-32LE");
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
