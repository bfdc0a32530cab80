package dev.flowgate.gateway.proxy;

import static dev.flowgate.gateway.testing.Waits.await;

import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.support.dns.NameResolver;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;

/** An offered service with real sockets toward its targets, flows in memory, and a hosts file of its own. */
abstract class EgressFixture {
    /** No test can pass by waiting for this. */
    static final Duration CONNECT_TIMEOUT = Duration.ofHours(1);

    @Parameter
    boolean epoll;

    final Sockets sockets = new Sockets();
    final ConnectionRegistry registry = new ConnectionRegistry();
    final int port = Sockets.freeAddress().port();
    final Address named = new Address("db.test", port);
    final List<Boolean> offers = new CopyOnWriteArrayList<>();
    Path resolvConf;
    EventLoops loops;
    EgressProxy egress;

    private Path hosts;
    private EventLoop loop;

    @BeforeEach
    void startLoops(@TempDir Path folder) {
        hosts = folder.resolve("hosts");
        resolvConf = folder.resolve("resolv.conf");
        loops = sockets.keep(new EventLoops(1, epoll));
        loop = loops.group().next();
    }

    @AfterEach
    void stop() {
        sockets.close();
    }

    void offer(Mapping.Protocol protocol, Address... targets) {
        NameResolver resolver = NameResolver.fromFiles(hosts, resolvConf);
        egress = sockets.keep(new EgressProxy(mapping(protocol, targets), CONNECT_TIMEOUT, registry, loops, resolver));
        egress.setOfferListener(offers::add);
    }

    void reload(Address... targets) {
        egress.update(mapping(egress.mapping().protocol(), targets), CONNECT_TIMEOUT);
    }

    /** Gives {@link #named} these addresses. */
    void list(String... ips) throws IOException {
        Files.writeString(hosts, Stream.of(ips).map(ip -> ip + " db.test\n").collect(Collectors.joining()));
    }

    Address at(String ip) {
        return new Address(ip, port);
    }

    /** Opens a flow, and writes one byte to it. */
    InMemoryFlow open(int firstByte) throws Exception {
        return onLoop(() -> {
            InMemoryFlow flow = new InMemoryFlow(loop);
            if (egress.connections().isUdp()) {
                flow.spec = FlowSpec.messages();
                flow.far().spec = flow.spec;
            }
            egress.serve(flow.far());
            flow.write(Unpooled.wrappedBuffer(new byte[] {(byte) firstByte}));
            return flow;
        });
    }

    <T> T onLoop(Callable<T> work) throws Exception {
        return loop.submit(work).get();
    }

    void onLoop(Runnable work) throws Exception {
        loop.submit(work).get();
    }

    List<TargetStatus.AddressStatus> addresses() {
        return egress.targets().get(0).addresses();
    }

    /** A listener whose accept queue is full, so that the kernel drops each further SYN. */
    ServerSocket listenSilently(String ip) throws IOException {
        ServerSocket server = sockets.keep(new ServerSocket(port, 1, InetAddress.getByName(ip)));
        server.setSoTimeout(30_000);
        for (int queued = 0; queued < 16; queued++) {
            Socket filler = sockets.keep(new Socket());
            try {
                filler.connect(new InetSocketAddress(ip, port), queued < 2 ? 30_000 : 100);
                filler.shutdownOutput();
            } catch (SocketTimeoutException full) {
                return server;
            }
        }
        throw new IllegalStateException("the accept queue does not fill");
    }

    static ConditionFactory patiently() {
        return await().atMost(Duration.ofSeconds(60)).pollInterval(Duration.ofMillis(20));
    }

    private static Mapping.Egress mapping(Mapping.Protocol protocol, Address... targets) {
        return new Mapping.Egress(
                protocol,
                "test",
                List.of(targets),
                AllowList.of("*"),
                null,
                new Policy(null, null, null, null, null, List.of(), false));
    }
}
