package dev.flowgate.gateway.connections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Mapping;
import org.junit.jupiter.api.Test;

class ConnectionTest {
    @Test
    void oneThatIsCutTwiceCountsForTheFirstCause() {

        MappingConnections connections = new MappingConnections(
                Mapping.Ingress.of("web", new Address("127.0.0.1", 80)), new ConnectionRegistry());
        Connection connection = connections.admit();

        connection.abort(FailureReason.SHUTDOWN, "the gateway is stopping");
        connection.abort(FailureReason.REVOKED, "its mapping is closed");
        connection.fail(FailureReason.NO_LINK, "the wait was ended");

        assertThat(connections.failures(FailureReason.SHUTDOWN)).isOne();
        assertThat(connections.failures(FailureReason.REVOKED)).isZero();
    }
}
