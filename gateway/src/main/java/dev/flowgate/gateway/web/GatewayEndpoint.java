package dev.flowgate.gateway.web;

import dev.flowgate.gateway.runtime.Gateway;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** {@code GET /actuator/flowgate}. Spring calls it off the event loops. */
@Endpoint(id = "flowgate")
final class GatewayEndpoint {
    private final Gateway gateway;

    GatewayEndpoint(Gateway gateway) {
        this.gateway = gateway;
    }

    @ReadOperation
    GatewayView status() {
        return GatewayView.of(gateway);
    }
}
