package dev.flowgate.transport.internal.node;

import dev.flowgate.transport.flow.Flow;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * A name that this endpoint offers.
 *
 * @param allows which peers may use it, by name
 * @param acceptor is given each new flow, on the flow's loop
 */
public record Service(String name, Predicate<String> allows, Consumer<Flow> acceptor) {}
