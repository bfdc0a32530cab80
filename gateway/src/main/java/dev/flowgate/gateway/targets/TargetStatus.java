package dev.flowgate.gateway.targets;

import dev.flowgate.mappings.model.MappingAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of one target.
 *
 * @param address the address as it is configured
 * @param connections how many connections are open or being dialled
 * @param reason why the target is down; null while some address is up, or the first lookup has no result yet
 * @param addresses what its name resolves to; null if it is configured as an IP address or a Unix socket
 * @param lookupError why the latest lookup of its name failed; null if it did not
 * @param tried whether any of its addresses has had a connection attempt that succeeded or failed
 * @param lastError why the last connection failed, if it did so at each address that was tried; otherwise null
 */
public record TargetStatus(
        MappingAddress address,
        int connections,
        @Nullable String reason,
        @Nullable List<AddressStatus> addresses,
        @Nullable String lookupError,
        boolean tried,
        @Nullable String lastError) {
    /**
     * One address of a name.
     *
     * @param reason why its circuit breaker is open; null if it is closed
     */
    public record AddressStatus(
            String address, int connections, @Nullable String reason) {}

    public boolean up() {
        return reason == null;
    }
}
