package dev.flowgate.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.ConnectionRegistry;
import dev.flowgate.gateway.proxy.EgressProxy;
import dev.flowgate.gateway.socket.EventLoops;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import io.netty.channel.EventLoop;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WithdrawalTest {
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    private final Sockets sockets = new Sockets();
    private final Address stopped = Sockets.freeAddress();

    @AfterEach
    void close() {
        sockets.close();
    }

    @Test
    void reloadsNeverAdvertiseAWithdrawnService() throws Exception {
        PrivateKey coreKey = PrivateKey.generate();
        PrivateKey edgeKey = PrivateKey.generate();
        EventLoops loops = sockets.keep(new EventLoops(1, true));
        InetSocketAddress link =
                new InetSocketAddress("127.0.0.1", Sockets.freeAddress().port());
        Endpoint core = sockets.keep(Endpoint.builder(coreKey)
                .loops(loops.group())
                .listen(link)
                .peer(Peer.of("edge", edgeKey.publicKey()))
                .start());
        Endpoint edge = sockets.keep(Endpoint.builder(edgeKey)
                .peer(Peer.of("core", coreKey.publicKey(), link))
                .start());
        ProxySet proxies = sockets.keep(
                new ProxySet(core, TransportAdapter.flows(core, () -> TIMEOUT), new ConnectionRegistry(), loops));
        proxies.set(offerTo("*"), TIMEOUT, () -> {});
        TwoGatewaysFixture.eventually(() -> assertThat(servicesSeenBy(edge)).containsExactly("db"));
        EventLoop loop = loops.group().next();
        TwoGatewaysFixture.eventually(() -> {
            loop.execute(() -> ((EgressProxy) proxies.all().get(0)).serve(new InMemoryFlow(loop).far()));
            assertThat(servicesSeenBy(edge)).isEmpty();
        });

        CountDownLatch reloaded = new CountDownLatch(1);
        Future<Boolean> advertised = Sockets.inBackground(() -> {
            boolean seen = false;
            while (reloaded.getCount() > 0) {
                seen |= !servicesSeenBy(edge).isEmpty();
            }
            return seen;
        });
        try {
            for (int n = 0; n < 20_000; n++) {
                proxies.set(offerTo(n % 2 == 0 ? "e*" : "*"), TIMEOUT, () -> {});
            }
        } finally {
            reloaded.countDown();
        }
        assertThat(advertised.get()).isFalse();

        sockets.listen(stopped);
        TwoGatewaysFixture.eventually(() -> assertThat(servicesSeenBy(edge)).containsExactly("db"));
    }

    private List<Mapping> offerTo(String allow) {
        Policy none = new Policy(null, null, null, null, null, List.of(), false);
        return List.of(
                new Mapping.Egress(Mapping.Protocol.TCP, "db", List.of(stopped), AllowList.of(allow), null, none));
    }

    private static List<String> servicesSeenBy(Endpoint endpoint) {
        return endpoint.peers().get(0).links().stream()
                .flatMap(each -> each.services().stream())
                .toList();
    }
}
