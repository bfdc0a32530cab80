package dev.flowgate.transport.flow;

import org.jspecify.annotations.Nullable;

/** What an opener says about its flow. The acceptor sees it. It is immutable: each {@code with} returns a new one. */
public record FlowSpec(@Nullable Origin origin) {
    private static final FlowSpec STREAM = new FlowSpec(null);

    /** A reliable byte stream. */
    public static FlowSpec stream() {
        return STREAM;
    }

    public FlowSpec withOrigin(@Nullable Origin newOrigin) {
        return new FlowSpec(newOrigin);
    }
}
