package dev.flowgate.e2e;

class NioIpv6IT extends TunnelIT {
    NioIpv6IT() {
        super("::1", false);
    }
}
