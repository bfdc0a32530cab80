package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.transport.network.NetworkStatus;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The gateway's own part in its network, in {@link GatewayView} and {@link NetworkEndpoint.NetworkView}.
 *
 * @param id the network's id
 * @param relay whether it forwards for others
 * @param relays the relays to which it has a working link
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
record MembershipView(
        String id,
        String validity,
        @Nullable String expiresAt,
        boolean relay,
        List<String> offers,
        List<String> relays,
        int revokedKeys,
        long forwardedBytes,
        long droppedDatagrams) {
    static @Nullable MembershipView of(@Nullable NetworkStatus status) {
        if (status == null) {
            return null;
        }
        Instant expires = status.membership().expires();
        return new MembershipView(
                status.membership().network().toString(),
                status.validity().name().toLowerCase(Locale.ROOT),
                expires == null ? null : expires.truncatedTo(ChronoUnit.SECONDS).toString(),
                status.forwarding(),
                status.membership().rights().offers(),
                status.relays(),
                status.revokedKeys(),
                status.forwardedBytes(),
                status.droppedDatagrams());
    }
}
