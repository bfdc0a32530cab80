package dev.flowgate.mappings.files;

import dev.flowgate.transport.support.text.ForeignText;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Optional;

/** Reads a private key file in any encoding that an editor may have used. No error message quotes its content. */
public final class KeyFile {
    private static final int KEY_BYTES = 32;
    private static final int MAX_FILE_BYTES = 4096;

    private KeyFile() {}

    /** Returns the key in base64, or throws with a message that names the file and says what to do. */
    public static String read(Path file) throws IOException {
        return read(file, new WatchedFiles());
    }

    public static String read(Path file, WatchedFiles watchedFiles) throws IOException {
        String subject = "the key file " + ForeignText.escape(file.toString());
        String text;
        try {
            text = watchedFiles.read(file, MAX_FILE_BYTES).text();
        } catch (IOException e) {
            throw new IOException(subject + " " + e.getMessage() + ": name one that `flowgate keygen FILE` wrote", e);
        }
        return canonical(text.strip())
                .orElseThrow(() -> new IOException(subject
                        + " does not hold a key: it must be the 44 characters that `flowgate keygen FILE` wrote"));
    }

    /** The canonical base64 of a public or private key, or empty if the text is not a key. */
    public static Optional<String> canonical(String base64) {
        try {
            return Optional.of(Base64.getDecoder().decode(base64))
                    .filter(bytes -> bytes.length == KEY_BYTES)
                    .map(Base64.getEncoder()::encodeToString);
        } catch (IllegalArgumentException notBase64) {
            return Optional.empty();
        }
    }
}
