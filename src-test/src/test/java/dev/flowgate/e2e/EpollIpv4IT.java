package dev.flowgate.e2e;

class EpollIpv4IT extends TunnelIT {
    EpollIpv4IT() {
        super("127.0.0.1", true);
    }
}
