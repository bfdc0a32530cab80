package dev.flowgate.gateway.proxy;

import dev.flowgate.gateway.connections.Connection;
import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.socket.SocketErrors;
import dev.flowgate.gateway.tcp.ProxyHeaderReader;
import dev.flowgate.gateway.tcp.TcpEnd;
import dev.flowgate.gateway.tcp.TcpListener;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.UnixSocket;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.flow.Origin;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Runs a {@code tcp-to-flow} mapping: opens a stream for each TCP connection, or resets it if that fails. */
final class TcpIngressProxy extends IngressProxy implements TcpListener.ConnectionHandler {
    private final EventLoops loops;
    private final MemoryAccount memory;
    private List<TcpListener> listeners = List.of();

    TcpIngressProxy(Mapping.Ingress mapping, FlowSource flows, ConnectionRegistry registry, EventLoops loops) {
        super(mapping, flows, registry);
        this.loops = loops;
        this.memory = registry.memory();
    }

    @Override
    public void listen() throws IOException {
        List<TcpListener> bound = new ArrayList<>();
        listeners = bound;
        if (mapping().listen() instanceof UnixSocket socket) {
            bound.add(TcpListener.bind(socket.path(), socket.mode(), loops, this::nextLoop, this));
        } else {
            forEachPort(address -> bound.add(TcpListener.bind(bindable(address), loops, this::nextLoop, this)));
        }
    }

    @Override
    public void drain() {
        close();
    }

    /** Stops listening. Open connections continue. */
    @Override
    public void close() {
        TcpListener.closeAll(listeners);
    }

    @Override
    public void onConnection(TcpEnd client) {
        Connection connection = connections().admit();
        if (connection == null) {
            client.reset();
        } else if (mapping().acceptProxyProtocol()) {
            connection.setOpenCanceller(client::reset);
            var unused = ProxyHeaderReader.read(client, memory).whenComplete((origin, error) -> {
                if (error == null) {
                    connect(connection, client, origin.orElse(null));
                } else {
                    onNoHeader(connection, client, error);
                }
            });
        } else {
            connect(connection, client, client.origin());
        }
    }

    @Override
    public void onAcceptFailed(Throwable error) {
        connections().report(FailureReason.NO_SOCKET, "cannot accept: " + SocketErrors.describe(error));
    }

    @Override
    CompletableFuture<Flow> openFlow(Mapping.Ingress mapping, FlowSpec spec) {
        return flows().open(mapping, spec);
    }

    /** The client's first bytes wait in the kernel until there is a flow, so a waiting client costs no buffer. */
    private void connect(Connection connection, TcpEnd client, @Nullable Origin origin) {
        CompletableFuture<Flow> opening =
                open(connection, FlowSpec.stream().withRangePort(rangePort(client.origin())), origin);
        if (!opening.isDone()) {
            client.whenClosed(() -> opening.cancel(false));
        }
        var unused = opening.whenComplete((flow, error) -> {
            if (error == null) {
                client.moveTo(flow.loop(), () -> connection.startPipe(client, flow));
            } else {
                client.reset();
            }
        });
    }

    /** Netty and the JDK bind 0.0.0.0 to both families on a host with IPv6. "::" fails on a host without it. */
    private static InetSocketAddress bindable(InetSocketAddress address) {
        return address.getAddress().isAnyLocalAddress() ? new InetSocketAddress("0.0.0.0", address.getPort()) : address;
    }

    private static void onNoHeader(Connection connection, TcpEnd client, Throwable error) {
        Origin socket = client.origin();
        connection.setClient(socket == null ? null : socket.client());
        if (error instanceof EOFException) {
            connection.endUnused();
        } else {
            connection.fail(FailureReason.BAD_PROXY_HEADER, String.valueOf(error.getMessage()));
        }
        client.reset();
    }
}
