package dev.flowgate.e2e;

import org.junit.jupiter.api.Order;

@Order(2)
class EpollIpv4IT extends TunnelIT {
    EpollIpv4IT() {
        super("127.0.0.1", true);
    }
}
