package dev.flowgate.mappings;

import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A configured proxy between a local socket and a service. Two mappings that say the same are equal. */
public sealed interface Mapping {
    /** The mapping's {@code type}, as the file spells it. */
    String type();

    String service();

    /** The most connections that it carries at once; null if only the gateway's own limits apply. */
    @Nullable
    Integer maxConnections();

    /** How long a connection may pass no byte in either direction before it is reset; null for ever. */
    @Nullable
    Duration idleTimeout();

    /**
     * Uses a service: each TCP connection to {@code listen} becomes a flow.
     *
     * @param peer the one peer to ask; null for whichever offers the service
     */
    record TcpToFlow(
            String service,
            Address listen,
            @Nullable String peer,
            @Nullable Integer maxConnections,
            @Nullable Duration idleTimeout)
            implements Mapping {
        static final String TYPE = "tcp-to-flow";

        @Override
        public String type() {
            return TYPE;
        }
    }

    /** Offers a service: each flow from an allowed peer becomes a TCP connection to one of the targets. */
    record FlowToTcp(
            String service,
            List<Address> targets,
            AllowList allow,
            @Nullable Integer maxConnections,
            @Nullable Duration idleTimeout)
            implements Mapping {
        static final String TYPE = "flow-to-tcp";

        public FlowToTcp {
            targets = List.copyOf(targets);
        }

        @Override
        public String type() {
            return TYPE;
        }
    }
}
