package dev.flowgate.transport.internal.recovery;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Frame.Ack.Range;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;

/** Builds ACK frames. */
final class Acks {
    private Acks() {}

    /** Acknowledges exactly these numbers, with no delay. */
    static Frame.Ack of(long... numbers) {
        List<Range> ranges = new ArrayList<>();
        for (long number : LongStream.of(numbers).sorted().toArray()) {
            boolean adjacent = !ranges.isEmpty() && ranges.get(0).end() == number;
            ranges.add(0, new Range(adjacent ? ranges.remove(0).start() : number, number + 1));
        }
        return new Frame.Ack(0, 0, ranges);
    }
}
