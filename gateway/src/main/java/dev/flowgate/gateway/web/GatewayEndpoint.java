package dev.flowgate.gateway.web;

import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.ReloadStatus;
import java.util.function.Supplier;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** {@code GET /actuator/flowgate}. Spring calls it off the event loops. */
@Endpoint(id = "flowgate")
final class GatewayEndpoint {
    private final Gateway gateway;
    private final Supplier<ReloadStatus> reloads;

    GatewayEndpoint(Gateway gateway, Supplier<ReloadStatus> reloads) {
        this.reloads = reloads;
        this.gateway = gateway;
    }

    @ReadOperation
    GatewayView status() {
        return GatewayView.of(gateway, reloads.get());
    }
}
