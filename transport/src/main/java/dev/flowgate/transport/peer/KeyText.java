package dev.flowgate.transport.peer;

import java.util.Base64;

/** The text form of keys. Its errors never quote the text, which may be a secret. */
final class KeyText {
    static final int KEY_BYTES = 32;

    private KeyText() {}

    static byte[] decode(String base64) {
        byte[] bytes;
        try {
            bytes = Base64.getDecoder().decode(base64.strip());
        } catch (IllegalArgumentException quotesTheText) {
            throw new IllegalArgumentException("a key is 44 characters of base64, and this is not base64");
        }
        return checked(bytes);
    }

    static byte[] checked(byte[] bytes) {
        if (bytes.length != KEY_BYTES) {
            throw new IllegalArgumentException("a key has " + KEY_BYTES + " bytes, and this has " + bytes.length);
        }
        return bytes;
    }
}
