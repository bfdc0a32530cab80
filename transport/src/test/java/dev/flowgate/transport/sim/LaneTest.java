package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LaneTest {
    /** With its headers such a packet has 10,000 bits, which take 1 ms at 10 Mbit/s. */
    private static final int PAYLOAD_BYTES = 1222;

    private final Simulator sim = new Simulator(1);
    private final long startNs = sim.nowNs();
    private final Router router = new Network(sim).addRouter();
    private final Host host = router.addHost("10.0.0.1", "fd00::1");
    private final Lane lane = host.uplink().up;
    private final RecordingSocket sender = new RecordingSocket(host);
    private final RecordingSocket receiver = new RecordingSocket(router.addHost("10.0.0.2", "fd00::2"));
    private int nextNumber;

    @Test
    void aPerfectLaneTakesNoTimeButDeliversOnlyAfterTheSendReturns() {
        burst(3);
        assertThat(receiver.received).isEmpty();
        assertThat(arrivalsMs()).containsExactly(0.0, 0.0, 0.0);
    }

    @Test
    void serializesDelaysAndDropsAtTheTail() {
        host.uplink().shape(10, 20, 2);
        burst(5);
        assertThat(arrivalsMs()).containsExactly(21.0, 22.0, 23.0);
        assertThat(lane.overflowed).isEqualTo(2);
        assertThat(lane.bytes).isEqualTo(5 * 1250);
    }

    @Test
    void eachDirectionHasItsOwnRate() {
        host.uplink().shape(10, 0, 80).down.mbit = 1;
        receiver.socket.send(sender.address(), new byte[PAYLOAD_BYTES]);
        burst(1);
        assertThat(arrivalsMs()).containsExactly(1.0);
        assertThat(sender.arrivalsNs).containsExactly(startNs + ms(10));
    }

    @Test
    void aShorterDelayDoesNotReorder() {
        lane.delayNs = ms(50);
        burst(1);
        lane.delayNs = 0;
        burst(1);
        assertThat(numbers()).containsExactly(0, 1);
    }

    @Test
    void aPolicerPassesABurstAndThenItsRateWithoutDelay() {
        lane.policedMbit = 1;
        lane.policerBurstBytes = 12_500;
        burst(20);
        assertThat(lane.overflowed).isEqualTo(10);
        stream(1000, ms(1));
        assertThat(arrivalsMs().size()).isBetween(109, 110);
        assertThat(lane.meanQueueMs()).isZero();
    }

    @Test
    void slotsBunchPacketsAtVaryingGaps() {
        lane.slotNs = ms(10);
        stream(5000, ms(1));
        List<Double> slots = arrivalsMs().stream().distinct().toList();
        List<Double> gaps = IntStream.range(1, slots.size())
                .mapToObj(i -> slots.get(i) - slots.get(i - 1))
                .toList();
        assertThat(numbers()).hasSize(5000).isSorted();
        assertThat(gaps).hasSizeBetween(475, 525).allMatch(gap -> gap >= 5 && gap <= 15);
        assertThat(gaps).anyMatch(gap -> gap < 6).anyMatch(gap -> gap > 14);
    }

    @Test
    void regularSlotsHaveEqualGaps() {
        lane.slotNs = ms(10);
        lane.regularSlots = true;
        stream(5, ms(6));
        assertThat(arrivalsMs()).containsExactly(10.0, 10.0, 20.0, 20.0, 30.0);
    }

    @Test
    void aTraceRepeatsSharesItsOpportunitiesAndLosesUnusedOnes() {
        lane.trace = new CapacityTrace(2, 2, 10);
        burst(6);
        sim.run(ms(35));
        burst(1);
        assertThat(arrivalsMs()).containsExactly(2.0, 2.0, 10.0, 12.0, 12.0, 12.0, 40.0);
    }

    @Test
    void aTraceIsReadFromACompressedFile(@TempDir Path directory) throws IOException {
        Path file = directory.resolve("trace.gz");
        try (OutputStream out = new GZIPOutputStream(Files.newOutputStream(file))) {
            out.write("1\n2\n2\n4\n".getBytes(StandardCharsets.US_ASCII));
        }
        assertThat(CapacityTrace.read(file).meanMbit()).isEqualTo(12);
        assertThatThrownBy(() -> new CapacityTrace(2, 1)).isInstanceOf(IllegalArgumentException.class);
    }

    @ParameterizedTest
    @CsvSource({"1, 1.11", "4, 4"})
    void losesItsShareInRunsOfTheMeanLength(double burst, double expectedRun) {
        lane.loss = 0.1;
        lane.burst = burst;
        burst(30_000);
        List<Integer> numbers = numbers();
        long runs = IntStream.range(1, numbers.size())
                .filter(i -> numbers.get(i) != numbers.get(i - 1) + 1)
                .count();
        assertThat(lane.lost).isEqualTo(30_000 - numbers.size()).isBetween(2700L, 3300L);
        assertThat((double) lane.lost / runs).isCloseTo(expectedRun, withinPercentage(10));
    }

    @ParameterizedTest
    @CsvSource({"false, 10", "true, 0"})
    void lostPacketsUseTheBottleneckUnlessTheyAreLostBeforeIt(boolean before, long backlogMs) {
        lane.mbit = 10;
        lane.loss = 1;
        lane.losesBeforeBottleneck = before;
        burst(10);
        assertThat(lane.backlogNs()).isEqualTo(ms(backlogMs));
    }

    @Test
    void aReorderedPacketIsOvertakenByEight() {
        lane.reorder = 1;
        burst(1);
        lane.reorder = 0;
        burst(9);
        assertThat(numbers()).containsExactly(1, 2, 3, 4, 5, 6, 7, 8, 0, 9);
    }

    @Test
    void jitterReordersWithinItsBound() {
        lane.jitterNs = ms(5);
        burst(100);
        assertThat(arrivalsMs()).hasSize(100).allMatch(atMs -> atMs < 5);
        assertThat(numbers()).isNotEqualTo(IntStream.range(0, 100).boxed().toList());
    }

    @Test
    void duplicatesAndCorrupts() {
        lane.duplicate = 1;
        lane.corrupt = 1;
        burst(1);
        sim.run(ms(1));
        assertThat(receiver.received)
                .extracting(packet -> BitSet.valueOf(packet.payload).cardinality())
                .containsExactly(1, 1);
    }

    @ParameterizedTest
    @CsvSource({"10.0.0.2, 1472", "fd00::2, 1452"})
    void theMtuCountsTheHeadersOfEachFamily(String destination, int largest) {
        lane.mtu = 1500;
        InetSocketAddress address = new InetSocketAddress(Network.ip(destination), RecordingSocket.PORT);
        sender.socket.send(address, new byte[largest + 1]);
        sender.socket.send(address, new byte[largest]);
        sim.run(ms(1));
        assertThat(receiver.received)
                .extracting(packet -> packet.payload.length)
                .containsExactly(largest);
    }

    @Test
    void anOutageEndsByItself() {
        host.uplink().outage(ms(25));
        stream(5, ms(10));
        assertThat(numbers()).containsExactly(3, 4);
    }

    @Test
    void coDelLetsABurstPass() {
        host.uplink().shape(10, 0, 1000).up.coDel = new CoDel();
        burst(100);
        assertThat(numbers()).hasSize(100);
    }

    @Test
    void coDelDropsFromAStandingQueueAtAGrowingRate() {
        host.uplink().shape(10, 0, 1000).up.coDel = new CoDel();
        burst(300);
        List<Integer> dropped = new ArrayList<>(IntStream.range(0, 300).boxed().toList());
        dropped.removeAll(numbers());
        // 100 ms after the delay reached 5 ms, and then after 100 ms and 100 / √2 ms. A drop takes no time.
        assertThat(dropped).containsExactly(105, 206, 278);
    }

    @Test
    void coDelKeepsTheQueueShortUnderASlightOverload() {
        host.uplink().shape(10, 0, 1000).up.coDel = new CoDel();
        stream(10_000, ms(0.98));
        assertThat(lane.meanQueueMs()).isLessThan(15);
        assertThat(lane.overflowed).isBetween(180L, 200L);
    }

    @ParameterizedTest
    @CsvSource({"true, 4", "false, 0"})
    void marksCapablePacketsThatWaitTooLong(boolean capable, int marked) {
        lane.mbit = 10;
        lane.ecnThresholdNs = ms(5);
        sender.socket.ecnCapable = capable;
        burst(10);
        sim.run(ms(10));
        assertThat(lane.marked).isEqualTo(marked);
        assertThat(receiver.received)
                .filteredOn(packet -> packet.ecn == IpPacket.Ecn.CONGESTION_EXPERIENCED)
                .hasSize(marked);
    }

    @Test
    void aProfileChangesTheLinkInACycle() {
        LinkProfile.LOW_ORBIT.applyTo(host.uplink());
        for (double mbit : new double[] {140, 60, 100, 140}) {
            assertThat(lane.down).isTrue();
            sim.run(ms(100));
            assertThat(lane.down).isFalse();
            assertThat(lane.mbit).isEqualTo(mbit);
            sim.run(ms(3900));
        }
    }

    private void burst(int packets) {
        for (int i = 0; i < packets; i++) {
            byte[] payload =
                    ByteBuffer.allocate(PAYLOAD_BYTES).putInt(nextNumber++).array();
            sender.socket.send(receiver.address(), payload);
        }
    }

    private void stream(int packets, long intervalNs) {
        for (int i = 0; i < packets; i++) {
            sim.after(i * intervalNs, () -> burst(1));
        }
        sim.run(packets * intervalNs);
    }

    private List<Double> arrivalsMs() {
        sim.run(seconds(2));
        return receiver.arrivalsNs.stream().map(atNs -> (atNs - startNs) / 1e6).toList();
    }

    private List<Integer> numbers() {
        sim.run(seconds(2));
        return receiver.received.stream()
                .map(packet -> ByteBuffer.wrap(packet.payload).getInt())
                .toList();
    }
}
