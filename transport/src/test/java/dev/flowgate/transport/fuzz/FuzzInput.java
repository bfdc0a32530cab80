package dev.flowgate.transport.fuzz;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads a fuzzer's bytes as a sequence of choices. When the bytes run out, each choice is the lowest value. */
final class FuzzInput {
    static final String SEEDS = "dev.flowgate.transport.fuzz.FuzzInput#seeds";

    private final ByteBuffer input;

    FuzzInput(byte[] bytes) {
        input = ByteBuffer.wrap(bytes);
    }

    /** Without long inputs to start from, the fuzzer spends a short run on those of a few bytes. */
    static Stream<byte[]> seeds() {
        SplittableRandom random = new SplittableRandom(1);
        return IntStream.rangeClosed(1, 20).mapToObj(i -> {
            byte[] seed = new byte[70 * i];
            random.nextBytes(seed);
            return seed;
        });
    }

    boolean hasMore() {
        return input.hasRemaining();
    }

    /** From 0 to {@code max}. */
    long upTo(long max) {
        long value = 0;
        for (long left = max; left > 0 && hasMore(); left >>>= 8) {
            value = value << 8 | (input.get() & 0xff);
        }
        return Long.remainderUnsigned(value, max + 1);
    }

    int upTo(int max) {
        return (int) upTo((long) max);
    }

    boolean flag() {
        return upTo(1) == 1;
    }

    <T> T oneOf(List<T> values) {
        return values.get(upTo(values.size() - 1));
    }

    byte[] bytes(int maxLength) {
        byte[] bytes = new byte[Math.min(maxLength, input.remaining())];
        input.get(bytes);
        return bytes;
    }

    byte[] rest() {
        return bytes(input.remaining());
    }
}
