package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.internal.wire.WireWriter;
import java.nio.charset.StandardCharsets;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * A name that this endpoint offers.
 *
 * @param allows which peers may use it, by name
 * @param policy applies to every flow to it
 * @param acceptor is given each new flow, on the flow's loop
 */
public record LocalService(String name, Predicate<String> allows, UplinkPolicy policy, Consumer<Flow> acceptor) {
    public LocalService {
        int bytes = name.getBytes(StandardCharsets.UTF_8).length;
        if (bytes == 0 || bytes > WireWriter.MAX_TEXT_BYTES) {
            throw new IllegalArgumentException("a service's name has 1 to 255 bytes");
        }
    }

    public LocalService(String name, Predicate<String> allows, Consumer<Flow> acceptor) {
        this(name, allows, UplinkPolicy.ANY, acceptor);
    }
}
