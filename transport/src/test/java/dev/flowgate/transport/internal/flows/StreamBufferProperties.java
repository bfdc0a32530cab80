package dev.flowgate.transport.internal.flows;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.memory.MemoryBudget;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.sim.SimLoop;
import dev.flowgate.transport.sim.Simulator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;

/** The paged buffer and the receiving stream, against a plain array. */
class StreamBufferProperties {
    private static final String SEED = "1";
    private static final int PAGE = PagedBuffer.PAGE_BYTES;
    private static final byte[] STREAM = new byte[ReceiveWindow.INITIAL_BYTES];

    static {
        new SplittableRandom(1).nextBytes(STREAM);
    }

    /** @param flag for the buffer, whether the piece comes as a ByteBuf; for the stream, whether a read follows */
    record Piece(int offset, int length, boolean flag) {
        int end() {
            return offset + length;
        }
    }

    @Property(seed = SEED, tries = 200)
    void aBufferGivesBackWhatWasPutAndHoldsOnlyThosePages(
            @ForAll("pieces") List<Piece> pieces,
            @ForAll @LongRange(max = 1L << 45) long firstPage,
            @ForAll @IntRange(max = ReceiveWindow.INITIAL_BYTES) int discarded) {
        SimLoop allocator = new SimLoop(new Simulator(1));
        PagedBuffer buffer = new PagedBuffer(allocator);
        long base = firstPage * PAGE;
        buffer.discard(base, base);
        BitSet written = new BitSet();
        for (Piece piece : pieces) {
            if (piece.flag()) {
                buffer.put(base + piece.offset(), Unpooled.wrappedBuffer(STREAM, piece.offset(), piece.length()));
            } else {
                buffer.put(base + piece.offset(), STREAM, piece.offset(), piece.length());
            }
            written.set(piece.offset(), piece.end());
        }

        buffer.discard(base + discarded, base + written.length());

        for (Piece piece : pieces) {
            int from = Math.min(piece.end(), Math.max(discarded, piece.offset()));
            byte[] got = new byte[piece.end() - from];
            buffer.get(base + from, got, 0, got.length);
            assertThat(got).isEqualTo(Arrays.copyOfRange(STREAM, from, piece.end()));
        }
        long pages = IntStream.range(discarded / PAGE, STREAM.length / PAGE)
                .filter(page -> discarded < written.length()
                        && !written.get(page * PAGE, (page + 1) * PAGE).isEmpty())
                .count();
        assertThat(buffer.heldBytes()).isEqualTo(allocator.bufferBytes()).isLessThanOrEqualTo(pages * PAGE);
        assertThat(allocator.buffers()).isEqualTo(pages);
    }

    @Property(seed = SEED, tries = 200)
    void aStreamGivesItsBytesInOrderHoweverTheyArrive(@ForAll("pieces") List<Piece> pieces) throws ProtocolViolation {
        SimLoop allocator = new SimLoop(new Simulator(1));
        MemoryBudget budget = new MemoryBudget(1 << 20, 1 << 20, 1, () -> false);
        ReceiveStream stream = new ReceiveStream(allocator, budget);
        int size = pieces.stream().mapToInt(Piece::end).max().orElseThrow();
        List<Piece> all = new ArrayList<>(pieces);
        for (int at = 0; at < size; at += 5000) { // what fills the gaps
            all.add(new Piece(at, Math.min(5000, size - at), true));
        }
        BitSet arrived = new BitSet();
        List<ByteBuf> taken = new ArrayList<>();

        for (Piece piece : all) {
            int readyBefore = arrived.nextClearBit(0);
            arrived.set(piece.offset(), piece.end());
            Frame.Data data = new Frame.Data(0, piece.offset(), piece.length(), piece.end() == size, false, false);
            boolean news = stream.onFrame(data, STREAM, piece.end());
            assertThat(news || arrived.nextClearBit(0) == readyBefore)
                    .as("new bytes are announced")
                    .isTrue();
            if (piece.flag()) {
                Stream.generate(stream::read).takeWhile(Objects::nonNull).forEach(taken::add);
                assertThat(taken.stream().mapToInt(ByteBuf::readableBytes).sum())
                        .isEqualTo(arrived.nextClearBit(0));
            }
            stream.updateBudget();
        }

        // The buffers are looked at only now, so that a later write into one that was handed over shows.
        ByteArrayOutputStream read = new ByteArrayOutputStream();
        taken.forEach(bytes -> read.writeBytes(ByteBufUtil.getBytes(bytes)));
        taken.forEach(ByteBuf::release);
        assertThat(read.toByteArray()).isEqualTo(Arrays.copyOf(STREAM, size));
        assertThat(stream.isFinished()).isTrue();
        assertThat(stream.fragments()).isZero();
        assertThat(budget.usedBytes()).isZero();
        assertThat(allocator.buffers()).isZero();
    }

    /** They overlap, leave gaps, and often start or end at the edge of a page. */
    @Provide
    Arbitrary<List<Piece>> pieces() {
        Arbitrary<Integer> offsets = Arbitraries.oneOf(
                Arbitraries.integers().between(0, STREAM.length),
                Combinators.combine(
                                Arbitraries.integers().between(1, 7),
                                Arbitraries.integers().between(-1, 1))
                        .as((page, shift) -> page * PAGE + shift));
        Arbitrary<Integer> lengths =
                Arbitraries.oneOf(Arbitraries.integers().between(0, 2 * PAGE), Arbitraries.of(1, PAGE / 2, PAGE));
        return Combinators.combine(offsets, lengths, Arbitraries.of(true, false))
                .as((offset, length, flag) -> new Piece(offset, Math.min(length, STREAM.length - offset), flag))
                .list()
                .ofMinSize(1)
                .ofMaxSize(40);
    }
}
