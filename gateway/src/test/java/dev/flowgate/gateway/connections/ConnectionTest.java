package dev.flowgate.gateway.connections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.Address;
import dev.flowgate.mappings.Mapping;
import org.junit.jupiter.api.Test;

class ConnectionTest {
    @Test
    void oneThatIsCutTwiceCountsForTheFirstCause() {

        Connections connections = new Connections(Mapping.Using.of("web", new Address("127.0.0.1", 80)), new Census());
        Connection connection = connections.admit();

        connection.cut(Trouble.SHUTDOWN, "the gateway is stopping");
        connection.cut(Trouble.REVOKED, "its mapping is closed");
        connection.fail(Trouble.NO_LINK, "the wait was ended");

        assertThat(connections.failures(Trouble.SHUTDOWN)).isOne();
        assertThat(connections.failures(Trouble.REVOKED)).isZero();
    }
}
