package dev.flowgate.gateway.connections;

import static dev.flowgate.gateway.testing.Waits.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.pipe.FlowEnd;
import dev.flowgate.gateway.testing.CountingAccount;
import dev.flowgate.gateway.testing.InMemoryFlow;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Mapping.Protocol;
import dev.flowgate.mappings.model.Policy;
import io.netty.channel.DefaultEventLoop;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class MappingConnectionsTest {
    private final CountingAccount memory = new CountingAccount();
    private final ConnectionRegistry registry = new ConnectionRegistry(memory);
    private final List<Connection> ended = new ArrayList<>();

    @Test
    void aFullUdpTableEvictsInTheOrderOfLastUse() {
        MappingConnections connections = new MappingConnections(mapping(Protocol.UDP, 3), registry);
        Connection first = admit(connections);
        Connection second = admit(connections);
        Connection third = admit(connections);
        second.onDatagram();
        first.onDatagram();

        for (int n = 0; n < 3; n++) {
            admit(connections);
        }

        assertThat(ended).containsExactly(third, second, first);
        assertThat(connections.failures(FailureReason.EVICTED)).isEqualTo(3);
        assertThat(connections.failures(FailureReason.BUSY)).isZero();
        assertThat(memory.usedBytes()).isEqualTo(3L * Connection.HEAP_BYTES);
    }

    @Test
    void anEvictedConversationFreesItsPlaceOnceAndBeforeItHasEnded() {
        MappingConnections connections = new MappingConnections(mapping(Protocol.UDP, 1), registry);
        Connection slowToEnd = connections.admit();

        admit(connections);
        assertThat(connections.count()).isOne();

        slowToEnd.fail(FailureReason.UNREACHABLE, "its dial has ended");
        assertThat(connections.count()).isOne();
        assertThat(connections.failures(FailureReason.EVICTED)).isOne();
    }

    @Test
    void aTableShrinksToALoweredLimit() {
        MappingConnections connections = new MappingConnections(mapping(Protocol.UDP, 5), registry);
        for (int n = 0; n < 10; n++) {
            admit(connections);
            connections.update(mapping(Protocol.UDP, n < 4 ? 5 : 2));
        }

        assertThat(connections.count()).isEqualTo(2);
    }

    @Test
    void withoutMemoryTcpIsRefusedAndUdpEvictsTheIdlestOfAnyMapping() {
        MappingConnections tcp = new MappingConnections(mapping(Protocol.TCP, 9), registry);
        MappingConnections udp = new MappingConnections(mapping(Protocol.UDP, 9), registry);
        Connection idle = admit(new MappingConnections(mapping(Protocol.UDP, 9), registry));
        Connection busy = admit(udp);
        memory.setLimit(2L * Connection.HEAP_BYTES);

        assertThat(tcp.admit()).isNull();
        assertThat(tcp.failures(FailureReason.BUSY)).isOne();
        assertThat(tcp.count()).isZero();

        await().until(() -> {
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
        int count = 2 * ConnectionRegistry.SNAPSHOT_BATCH + 1;
        MappingConnections connections = new MappingConnections(mapping(Protocol.TCP, count), registry);
        try {
            for (int n = 0; n < count; n++) {
                loop.submit(() -> connections
                                .admit()
                                .startPipe(new FlowEnd(new InMemoryFlow(loop), () -> {}), new InMemoryFlow(loop)))
                        .get();
            }

            assertThat(registry.snapshot()).hasSize(count).allMatch(ConnectionStatus::open);
            assertThat(slices).hasValue(3);
        } finally {
            loop.shutdownGracefully(0, 5, TimeUnit.SECONDS);
        }
    }

    private Connection admit(MappingConnections connections) {
        Connection connection = connections.admit();
        connection.setOpenCanceller(() -> {
            ended.add(connection);
            connection.fail(FailureReason.RESET, "the wait was ended");
        });
        return connection;
    }

    private static Mapping mapping(Protocol protocol, int maxConnections) {
        return new Mapping.Egress(
                protocol,
                "test",
                List.of(new Address("127.0.0.1", 53)),
                AllowList.of("*"),
                null,
                new Policy(maxConnections, null, null, null, null, List.of(), false));
    }
}
