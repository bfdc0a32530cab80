package dev.flowgate.gateway.connections;

import dev.flowgate.transport.flow.Limit;
import java.util.Locale;

/** What limits the rate of one direction of a connection. */
public enum Bottleneck {
    NETWORK,
    RECEIVER,
    SENDER,
    /** The mapping's {@code rate-limit}. */
    RATE_LIMIT,
    ENDED;

    static Bottleneck of(Limit ofFlow, boolean rateLimited) {
        if (rateLimited) {
            return RATE_LIMIT;
        }
        return switch (ofFlow) {
            case NETWORK -> NETWORK;
            case RECEIVER -> RECEIVER;
            case SENDER -> SENDER;
            case ENDED -> ENDED;
        };
    }

    /** The name used in JSON. */
    public String key() {
        return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
}
