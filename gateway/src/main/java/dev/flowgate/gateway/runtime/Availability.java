package dev.flowgate.gateway.runtime;

import org.jspecify.annotations.Nullable;

/**
 * Whether a mapping that uses a service can get it now.
 *
 * @param isAvailable null if that is unknown: a member looks up only the services that it has used lately
 * @param whyNot why it is unavailable, as a phrase; null if it is available or unknown
 */
public record Availability(
        @Nullable Boolean isAvailable, @Nullable String whyNot) {
    static final Availability YES = new Availability(true, null);
    static final Availability UNKNOWN = new Availability(null, null);

    static Availability no(String why) {
        return new Availability(false, why);
    }
}
