package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.pipe.FlowEnd;
import dev.flowgate.gateway.tcp.Loops;
import dev.flowgate.gateway.tcp.SocketErrors;
import dev.flowgate.gateway.tcp.TcpEnd;
import dev.flowgate.gateway.tcp.TcpListener;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowException;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Uses a service: listens on TCP, and opens a flow for each connection. A connection that gets none is reset. */
public final class TcpToFlow implements Proxy {
    private static final Logger log = LoggerFactory.getLogger(TcpToFlow.class);

    private final Mapping.Using mapping;
    private final FlowSource flows;
    private final TroubleLog troubles;
    private final Connections connections;
    private final TcpListener listener;

    /** Blocks until the mapping's port listens. */
    public TcpToFlow(Mapping.Using mapping, FlowSource flows, Loops loops) throws IOException {
        this.mapping = mapping;
        this.flows = flows;
        this.troubles = new TroubleLog(
                mapping.type() + " " + mapping.service() + " on " + mapping.listen(), log::warn, System::nanoTime);
        this.connections = new Connections(mapping, troubles);
        InetAddress host = InetAddress.getByName(mapping.listen().host());
        this.listener =
                TcpListener.bind(new InetSocketAddress(host, mapping.listen().port()), loops, new Acceptor());
    }

    @Override
    public Mapping.Using mapping() {
        return mapping;
    }

    @Override
    public int connections() {
        return connections.count();
    }

    @Override
    public void close() {
        listener.close();
    }

    private final class Acceptor implements TcpListener.Acceptor {
        @Override
        public EventLoop nextLoop() {
            return flows.nextLoop();
        }

        /** The client's first bytes wait in the kernel until there is a flow, so a waiting client costs no buffer. */
        @Override
        public void onConnection(TcpEnd client) {
            if (!connections.admit()) {
                client.reset();
                return;
            }
            CompletableFuture<Flow> opening = flows.open();
            if (!opening.isDone()) {
                client.whenClosed(() -> opening.cancel(false));
            }
            opening.thenAccept(flow -> onFlow(client, flow)).exceptionally(wrapped -> {
                onNoFlow(client, wrapped.getCause());
                return null;
            });
        }

        private void onFlow(TcpEnd client, Flow flow) {
            client.moveTo(flow.loop(), () -> connections.carry(client, new FlowEnd(flow), flow.loop()));
        }

        private void onNoFlow(TcpEnd client, @Nullable Throwable error) {
            if (error instanceof FlowException refusal) {
                troubles.report(refusal.reason());
            } else if (!(error instanceof CancellationException)) {
                log.error("resetting a connection to service {} after an internal error", mapping.service(), error);
            }
            connections.giveUp();
            client.reset();
        }

        @Override
        public void onAcceptFailed(Throwable error) {
            troubles.report(Trouble.NO_SOCKET, "cannot accept: " + SocketErrors.describe(error));
        }
    }
}
