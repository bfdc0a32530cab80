package dev.flowgate.transport.internal.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.internal.path.DatagramTransport;
import dev.flowgate.transport.internal.path.PathAddress;
import dev.flowgate.transport.internal.path.RecordingTransport;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReceiveBatcherTest {
    private static final long SEED = 1;

    private final DatagramTransport one = sender(1);
    private final DatagramTransport other = sender(2);
    private final List<List<Integer>> batches = new ArrayList<>();
    private final ReceiveBatcher batcher = new ReceiveBatcher((from, batch) -> batches.add(
            IntStream.range(0, batch.count()).mapToObj(batch::lengthOf).toList()));

    private record Received(DatagramTransport from, ByteBuffer bytes) {}

    @Test
    void aBatchEndsAtAShorterDatagramAndBeforeALongerOneOrAnotherSender() {
        IntStream.of(100, 100, 60, 60, 100, 0, 0).forEach(size -> batcher.add(one, zeros(size)));
        batcher.add(one, zeros(100));
        batcher.add(other, zeros(100));
        batcher.flush();
        batcher.flush();

        assertThat(batches).hasToString("[[100, 100, 60], [60], [100], [0], [0], [100], [100]]");
    }

    @Test
    void aDatagramThatIsTooLongStaysTooLong() {
        batcher.add(one, zeros(65_000));
        batcher.flush();

        assertThat(batches).containsExactly(List.of(DatagramFormat.MAX_BYTES + 1));
    }

    @Test
    void everyDatagramComesOutWholeAndInOrder() {
        List<Received> added = new ArrayList<>();
        List<Received> got = new ArrayList<>();
        ReceiveBatcher copying = new ReceiveBatcher((from, batch) -> IntStream.range(0, batch.count())
                .forEach(i -> got.add(new Received(from, ByteBuffer.wrap(batch.copyOf(i))))));
        SplittableRandom random = new SplittableRandom(SEED);
        int[] sizes = {0, 1, 600, 1200, 1472, DatagramFormat.MAX_BYTES};
        for (int run = 0; run < 100; run++) {
            DatagramTransport from = random.nextBoolean() ? one : other;
            int size = sizes[random.nextInt(sizes.length)];
            for (int i = random.nextInt(1, 4) * random.nextInt(1, 20); i > 0; i--) {
                byte[] datagram = new byte[size];
                random.nextBytes(datagram);
                added.add(new Received(from, ByteBuffer.wrap(datagram)));
                copying.add(from, Unpooled.wrappedBuffer(datagram));
            }
        }
        copying.flush();

        assertThat(got).as("seed %d", SEED).isEqualTo(added);
    }

    @Test
    void aFailureInOneSendersBatchCostsTheNextSenderNothing() {
        List<DatagramTransport> delivered = new ArrayList<>();
        ReceiveBatcher failing = new ReceiveBatcher((from, batch) -> {
            if (from == one) {
                throw new IllegalStateException("the test's failure");
            }
            delivered.add(from);
        });
        failing.add(one, zeros(100));

        assertThatThrownBy(() -> failing.add(other, zeros(100))).hasMessage("the test's failure");
        failing.flush();

        assertThat(delivered).containsExactly(other);
    }

    private static DatagramTransport sender(int port) {
        return new RecordingTransport(PathAddress.Kind.UDP, true, "10.0.0.1:7400", "10.0.0.2:" + port);
    }

    private static ByteBuf zeros(int size) {
        return Unpooled.wrappedBuffer(new byte[size]);
    }
}
