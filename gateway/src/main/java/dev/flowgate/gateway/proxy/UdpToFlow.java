package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Census;
import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.Trouble;
import dev.flowgate.gateway.socket.Loops;
import dev.flowgate.gateway.udp.UdpClientEnd;
import dev.flowgate.gateway.udp.UdpListener;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.transport.flow.FlowSpec;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gives each UDP client, which is an address and a port, a flow of unreliable messages. */
final class UdpToFlow extends Entrance implements UdpListener.Acceptor {
    /** What an outage has held up for longer is of no use to its receiver. */
    private static final FlowSpec DATAGRAMS =
            FlowSpec.messages().unreliable().unordered().withTimeToLive(Duration.ofSeconds(2));

    private final Loops loops;
    private @Nullable UdpListener listener;
    private volatile boolean draining;

    UdpToFlow(Mapping.Using mapping, FlowSource flows, Census census, Loops loops) {
        super(mapping, flows, census);
        this.loops = loops;
    }

    @Override
    public void listen() throws IOException {
        listener = UdpListener.bind(address(), nextLoop(), loops.isEpoll(), this);
    }

    /** A busy conversation never ends by itself, so one that leads elsewhere now is ended, and starts again. */
    @Override
    public void update(Mapping.Using mapping) {
        Mapping.Using before = mapping();
        super.update(mapping);
        if (!before.service().equals(mapping.service()) || !Objects.equals(before.peer(), mapping.peer())) {
            own().forEach(connection -> connection.cut(Trouble.REVOKED, "its port leads elsewhere now"));
        }
    }

    /** The socket stays open, for the answers that are still to come. */
    @Override
    public void drain() {
        draining = true;
    }

    /** Its clients have no way back without the socket, so they end too. */
    @Override
    public void close() {
        if (listener != null) {
            listener.close();
        }
        own().forEach(connection -> connection.cut(Trouble.REVOKED, "its socket was closed"));
    }

    @Override
    public void onClient(UdpClientEnd client) {
        Connection connection = draining ? null : connections().admit();
        if (connection == null) {
            client.turnAway();
            return;
        }
        var unused = open(connection, DATAGRAMS, client.origin()).whenComplete((flow, error) -> {
            if (error == null) {
                flow.loop().execute(() -> connection.carry(client.on(flow.loop()), flow));
            } else {
                client.turnAway();
            }
        });
    }

    @Override
    public void onDropped() {
        connections().onDropped(1);
    }
}
