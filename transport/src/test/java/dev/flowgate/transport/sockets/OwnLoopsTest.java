package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.PathChoice;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class OwnLoopsTest extends Loopback {
    @Test
    void closeEndsTheThreadsThatAnEndpointStarted() throws Exception {
        Set<Thread> before = threads();
        Endpoint core = start(core());
        Endpoint edge = start(edge(PathChoice.AUTO, core.localAddress()));
        assertCarriesBytes(edge);
        assertThat(threads()).anyMatch(thread -> !before.contains(thread));

        edge.close();
        core.close();

        eventually(() -> before.containsAll(threads()));
    }

    private static Set<Thread> threads() {
        return Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> thread.getName().startsWith("flowgate"))
                .collect(Collectors.toSet());
    }
}
