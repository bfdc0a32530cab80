package dev.flowgate.transport.internal.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SentPacketsTest {
    private final SentPackets packets = new SentPackets();

    @ParameterizedTest(name = "seed {0}")
    @ValueSource(longs = {1, 2, 3})
    void agreesWithASortedMapWhileItGrowsAndWraps(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        NavigableMap<Long, SentPacket> model = new TreeMap<>();
        long number = 0;
        for (int step = 0; step < 3000; step++) {
            if (model.isEmpty() || random.nextInt(100) < 55) {
                number += 1 + random.nextInt(3);
                model.put(number, packets.add(step, number, 1 + random.nextInt(1500), List.of(), false));
            } else {
                SentPacket packet = model.remove(model.ceilingKey(random.nextLong(model.lastKey() + 1)));
                long position = packets.find(packet.number());
                assertThat(packets.get(position)).isSameAs(packet);
                packets.remove(position, packet);
            }
            assertThat(packets.bytes())
                    .isEqualTo(
                            model.values().stream().mapToLong(SentPacket::bytes).sum());
            assertThat(packets.isEmpty() ? null : packets.get(packets.head()))
                    .isSameAs(model.isEmpty() ? null : model.firstEntry().getValue());
            assertThat(packets.find(number + 1)).isEqualTo(packets.tail());
        }
    }

    @Test
    void aPacketRecordsTheDeliveryStateAtItsSending() {
        SentPacket first = add(10, 0);
        add(20, 1);
        deliver(50, first);
        SentPacket third = add(60, 2);
        assertThat(third.inFlightBytes()).isEqualTo(2000);
        assertThat(third.deliveredBytes()).isEqualTo(1000);
        assertThat(third.deliveredNs()).isEqualTo(50);
        assertThat(third.deliveredSentNs()).isEqualTo(10);
    }

    @Test
    void anIdleTimeDoesNotCountIntoTheNextRateSample() {
        deliver(50, add(10, 0));
        SentPacket next = add(900, 1);
        assertThat(next.deliveredNs()).isEqualTo(900);
        assertThat(next.deliveredSentNs()).isEqualTo(900);
    }

    @Test
    void packetsAreAppLimitedUntilOneThatWasSentAfterThePauseIsDelivered() {
        deliver(1, add(0, 0));
        SentPacket before = add(1, 1);
        assertThat(before.isAppLimited()).isFalse();
        packets.onAppLimited();
        deliver(2, before);
        SentPacket after = add(2, 2);
        assertThat(after.isAppLimited()).isTrue();
        deliver(3, after);
        assertThat(add(3, 3).isAppLimited()).isFalse();
    }

    @ParameterizedTest(name = "short of memory: {0}")
    @CsvSource({"true, 64", "false, 131072"})
    void isBounded(boolean shortOfMemory, int limit) {
        for (int number = 0; number < limit - 1; number++) {
            add(0, number);
        }
        assertThat(packets.isFull(shortOfMemory)).isFalse();
        add(0, limit);
        assertThat(packets.isFull(shortOfMemory)).isTrue();
    }

    @Test
    void copiesTheFramesAndCountsTheirHeapUntilThePacketIsRemoved() {
        long emptyBytes = packets.heapBytes();
        List<Frame> reused = new ArrayList<>(List.of(new Frame.Ping(), new Frame.Challenge(1)));
        SentPacket packet = packets.add(0, 0, 100, reused, false);
        reused.clear();
        assertThat(packet.frames()).hasSize(2);
        assertThat(packets.heapBytes()).isGreaterThan(emptyBytes);
        deliver(1, packet);
        assertThat(packets.heapBytes()).isEqualTo(emptyBytes);
    }

    private SentPacket add(long nowNs, long number) {
        return packets.add(nowNs, number, 1000, List.of(), false);
    }

    private void deliver(long nowNs, SentPacket packet) {
        packets.remove(packets.find(packet.number()), packet);
        packets.onDelivered(nowNs, packet);
    }
}
