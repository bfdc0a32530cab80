package dev.flowgate.gateway.connections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.flowgate.gateway.pipe.FlowEnd;
import dev.flowgate.gateway.testing.CountingAccount;
import dev.flowgate.gateway.testing.MemoryFlow;
import dev.flowgate.mappings.Address;
import dev.flowgate.mappings.AllowList;
import dev.flowgate.mappings.Mapping;
import dev.flowgate.mappings.Mapping.Protocol;
import dev.flowgate.mappings.Policy;
import io.netty.channel.DefaultEventLoop;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class ConnectionsTest {
    private final CountingAccount memory = new CountingAccount();
    private final Census census = new Census(memory);
    private final List<Connection> ended = new ArrayList<>();

    @Test
    void aFullUdpTableEvictsInTheOrderOfLastUse() {
        Connections connections = new Connections(mapping(Protocol.UDP, 3), census);
        Connection first = admit(connections);
        Connection second = admit(connections);
        Connection third = admit(connections);
        second.onDatagram();
        first.onDatagram();

        for (int n = 0; n < 3; n++) {
            admit(connections);
        }

        assertThat(ended).containsExactly(third, second, first);
        assertThat(connections.failures(Trouble.EVICTED)).isEqualTo(3);
        assertThat(connections.failures(Trouble.BUSY)).isZero();
        assertThat(memory.usedBytes()).isEqualTo(3L * Connection.HEAP_BYTES);
    }

    @Test
    void anEvictedConversationFreesItsPlaceOnceAndBeforeItHasEnded() {
        Connections connections = new Connections(mapping(Protocol.UDP, 1), census);
        Connection slowToEnd = connections.admit();

        admit(connections);
        assertThat(connections.count()).isOne();

        slowToEnd.fail(Trouble.UNREACHABLE, "its dial has ended");
        assertThat(connections.count()).isOne();
        assertThat(connections.failures(Trouble.EVICTED)).isOne();
    }

    @Test
    void aTableShrinksToALoweredLimit() {
        Connections connections = new Connections(mapping(Protocol.UDP, 5), census);
        for (int n = 0; n < 10; n++) {
            admit(connections);
            connections.update(mapping(Protocol.UDP, n < 4 ? 5 : 2));
        }

        assertThat(connections.count()).isEqualTo(2);
    }

    @Test
    void withoutMemoryTcpIsRefusedAndUdpEvictsTheIdlestOfAnyMapping() {
        Connections tcp = new Connections(mapping(Protocol.TCP, 9), census);
        Connections udp = new Connections(mapping(Protocol.UDP, 9), census);
        Connection idle = admit(new Connections(mapping(Protocol.UDP, 9), census));
        Connection busy = admit(udp);
        memory.setLimit(2L * Connection.HEAP_BYTES);

        assertThat(tcp.admit()).isNull();
        assertThat(tcp.failures(Trouble.BUSY)).isOne();
        assertThat(tcp.count()).isZero();

        await().atMost(Duration.ofSeconds(30)).until(() -> {
            busy.onDatagram();
            return udp.admit() != null;
        });
        assertThat(ended).containsExactly(idle);
        assertThat(memory.usedBytes()).isEqualTo(2L * Connection.HEAP_BYTES);
    }

    @Test
    void aSnapshotTakesEachLoopInSlices() throws Exception {
        AtomicInteger slices = new AtomicInteger();
        EventLoop loop = new DefaultEventLoop() {
            @Override
            public ScheduledFuture<?> schedule(Runnable task, long delay, TimeUnit unit) {
                slices.incrementAndGet();
                return super.schedule(task, delay, unit);
            }
        };
        int count = 2 * Census.SLICE + 1;
        Connections connections = new Connections(mapping(Protocol.TCP, count), census);
        try {
            for (int n = 0; n < count; n++) {
                loop.submit(() -> connections
                                .admit()
                                .carry(new FlowEnd(new MemoryFlow(loop), () -> {}), new MemoryFlow(loop)))
                        .get();
            }

            assertThat(census.snapshot()).hasSize(count).allMatch(ConnectionStatus::open);
            assertThat(slices).hasValue(3);
        } finally {
            loop.shutdownGracefully(0, 5, TimeUnit.SECONDS);
        }
    }

    private Connection admit(Connections connections) {
        Connection connection = connections.admit();
        connection.stopOpeningWith(() -> {
            ended.add(connection);
            connection.fail(Trouble.RESET, "the wait was ended");
        });
        return connection;
    }

    private static Mapping mapping(Protocol protocol, int maxConnections) {
        return new Mapping.Offering(
                protocol,
                "test",
                List.of(new Address("127.0.0.1", 53)),
                AllowList.of("*"),
                null,
                new Policy(maxConnections, null, null, null, null));
    }
}
