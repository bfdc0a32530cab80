package dev.flowgate.gateway.targets;

import dev.flowgate.mappings.Address;

/**
 * A snapshot of one target.
 *
 * @param up whether its circuit breaker is closed
 * @param connections how many are open or being dialled
 */
public record TargetStatus(Address address, boolean up, int connections) {}
