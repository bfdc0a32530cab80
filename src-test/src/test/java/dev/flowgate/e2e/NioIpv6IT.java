package dev.flowgate.e2e;

import org.junit.jupiter.api.Order;

@Order(2)
class NioIpv6IT extends TunnelIT {
    NioIpv6IT() {
        super("::1", false);
    }
}
