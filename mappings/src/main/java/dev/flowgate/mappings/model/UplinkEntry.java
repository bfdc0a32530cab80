package dev.flowgate.mappings.model;

import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/** A local interface or source address that links may use. Exactly one of the interface and the address is set. */
public record UplinkEntry(
        String name,
        @Nullable String interfaceName,
        @Nullable InetAddress address,
        Use use) {
    /** When an uplink carries data. */
    public enum Use {
        ALWAYS,
        /** Only while no other works. */
        BACKUP
    }
}
