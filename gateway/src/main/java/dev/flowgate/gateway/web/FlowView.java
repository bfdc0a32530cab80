package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.gateway.connections.ConnectionStatus;
import dev.flowgate.gateway.pipe.Pipe;
import io.netty.util.NetUtil;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A connection in the JSON of {@code /actuator/flows}. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record FlowView(
        long id,
        String type,
        String service,
        @Nullable String peer,
        @Nullable String client,
        @Nullable String target,
        String state,
        long ageMs,
        DirectionView sent,
        DirectionView received) {
    static FlowView of(ConnectionStatus connection) {
        return new FlowView(
                connection.id(),
                connection.mapping().type(),
                connection.mapping().service(),
                connection.peer(),
                connection.client() == null ? null : NetUtil.toSocketAddressString(connection.client()),
                connection.target() == null ? null : connection.target().toString(),
                connection.open() ? "open" : "opening",
                connection.age().toMillis(),
                DirectionView.of(connection.sent()),
                DirectionView.of(connection.received()));
    }

    /** @param text in lower case */
    boolean mentions(String text) {
        return Stream.of(service, peer, client, target)
                .anyMatch(
                        field -> field != null && field.toLowerCase(Locale.ROOT).contains(text));
    }

    record DirectionView(long bytes, long bytesPerSecond, String limitedBy) {
        static DirectionView of(ConnectionStatus.DirectionStatus direction) {
            Pipe.DirectionStats stats = direction.stats();
            String limitedBy = stats.rateLimited()
                    ? "rate-limit"
                    : direction.limit().name().toLowerCase(Locale.ROOT);
            return new DirectionView(stats.bytes(), stats.bytesPerSecond(), limitedBy);
        }
    }
}
