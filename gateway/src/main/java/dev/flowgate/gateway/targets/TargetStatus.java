package dev.flowgate.gateway.targets;

import dev.flowgate.mappings.model.Address;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of one target.
 *
 * @param address as it is configured
 * @param connections how many are open or being dialled
 * @param reason why it takes no connections; null while some address does, or its name awaits its first answer
 * @param addresses what its name resolves to; null if it is configured as an IP address
 * @param lookupError why the latest lookup of its name failed; null if it did not
 */
public record TargetStatus(
        Address address,
        int connections,
        @Nullable String reason,
        @Nullable List<AddressStatus> addresses,
        @Nullable String lookupError) {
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
