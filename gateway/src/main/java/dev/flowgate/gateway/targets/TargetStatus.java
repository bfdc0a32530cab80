package dev.flowgate.gateway.targets;

import dev.flowgate.mappings.Address;
import org.jspecify.annotations.Nullable;

/**
 * A snapshot of one target.
 *
 * @param connections how many are open or being dialled
 * @param reason why its circuit breaker is open; null if it is closed
 */
public record TargetStatus(
        Address address, int connections, @Nullable String reason) {
    public boolean up() {
        return reason == null;
    }
}
