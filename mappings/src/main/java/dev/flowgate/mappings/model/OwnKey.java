package dev.flowgate.mappings.model;

import java.nio.file.Path;

/**
 * One of a gateway's private keys, as it was when the configuration was loaded. {@link #toString} does not reveal it.
 *
 * @param file absolute
 * @param secret in base64
 */
public record OwnKey(Path file, String secret) {
    @Override
    public String toString() {
        return "the key in " + file;
    }
}
