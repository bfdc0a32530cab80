package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.path.PathAddress.Kind.TCP;
import static dev.flowgate.transport.internal.path.PathAddress.Kind.UDP;
import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.flow.MemoryAccount;
import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which path is active, and which estimates survive a move. Each test begins on a path whose estimates are known. */
class PathGroupTest {
    private static final long RTT_NS = ms(20);
    private static final long INITIAL_RTT_NS = ms(100);
    private static final int LEARNT_BYTES = 1472;
    private static final String HERE = "10.0.0.1:1000";
    private static final String THERE = "10.0.0.2:2000";

    private final List<Frame> retransmitted = new ArrayList<>();
    private final List<Long> sealedNumbers = new ArrayList<>();
    private long nowNs = ms(1000);
    private boolean dialled;
    private RecordingTransport first;
    private PathGroup paths;

    @ParameterizedTest
    @CsvSource({
        "true, UDP, 10.7.0.1:1000, 10.0.0.2:2000",
        "true, UDP, 10.0.0.1:1000, 10.7.0.2:2000",
        "true, TCP, 10.0.0.1:1000, 10.0.0.2:2000",
        "false, UDP, 10.7.0.1:1000, 10.0.0.2:2000",
        "false, UDP, 10.0.0.1:1000, 10.7.0.2:2000",
        "false, TCP, 10.0.0.1:1000, 10.0.0.2:2000"
    })
    void aPathThatIsNewAtEitherEndStartsAfresh(boolean asDialler, PathAddress.Kind kind, String local, String remote)
            throws Exception {
        start(asDialler);
        Frame inFlight = send();
        RecordingTransport next = new RecordingTransport(kind, !dialled, local, remote);

        moveTo(next);

        assertThat(paths.active().transport()).isSameAs(next);
        assertThat(paths.active().rttNs()).isEqualTo(INITIAL_RTT_NS);
        assertThat(paths.active().recovery().deliveredBytes()).isZero();
        assertThat(paths.active().mtu().datagramBytes())
                .isEqualTo(kind == TCP ? DatagramFormat.MAX_BYTES : DatagramFormat.BASE_BYTES);
        assertThat(retransmitted).containsExactly(inFlight);
        assertThat(paths.active().numbers().traffic().packetsLost()).isZero();
        assertThat(first.isOpen()).isFalse();
    }

    @Test
    void theListenerKeepsItsEstimatesAndItsWindowWhenOnlyAPortChanges() throws Exception {
        start(false);
        RecordingTransport next = new RecordingTransport(UDP, true, HERE, "10.0.0.2:2001");

        moveTo(next);

        assertThat(paths.active().transport()).isSameAs(next);
        assertKept();
        assertThat(packetsThatFitTheWindow()).isGreaterThan(20);
    }

    @ParameterizedTest
    @CsvSource({"9, false", "11, true", "20, true", "26, true", "27, false", "90, false"})
    void theDiallerOnANewPortKeepsItsEstimatesIfTheRoundTripIsAsBefore(int rttMs, boolean kept) throws Exception {
        start(true);
        moveTo(new RecordingTransport(UDP, false, "10.0.0.1:1001", THERE));
        assertKept();
        assertThat(packetsThatFitTheWindow())
                .as("until the round trip is known")
                .isEqualTo(10);

        nowNs += ms(rttMs);
        acknowledgeAll();

        assertThat(paths.active().mtu().datagramBytes()).isEqualTo(kept ? LEARNT_BYTES : DatagramFormat.BASE_BYTES);
        assertThat(packetsThatFitTheWindow() > 20).isEqualTo(kept);
    }

    @Test
    void aChallengeAfterThisHostsRouteHasChangedStartsAfreshAtOnce() throws Exception {
        start(true);
        Frame inFlight = send();
        first.routedFrom = "10.7.0.1";

        paths.onFrame(nowNs, paths.active(), 0, new Frame.Challenge(1));

        assertThat(paths.active().address().local().getHostString()).isEqualTo("10.7.0.1");
        assertThat(paths.active().rttNs()).isEqualTo(INITIAL_RTT_NS);
        assertThat(paths.active().mtu().datagramBytes()).isEqualTo(DatagramFormat.BASE_BYTES);
        assertThat(retransmitted).containsExactly(inFlight);
        assertThat(probesDue())
                .singleElement()
                .extracting(PathValidator.Probe::frames)
                .isEqualTo(List.of(new Frame.Response(1)));
    }

    @Test
    void repeatedAndFrequentChallengesCostOneRouteLookup() throws Exception {
        start(true);
        for (int token = 1; token < 50; token++) {
            paths.onFrame(nowNs, paths.active(), 0, new Frame.Challenge(token));
        }
        paths.onFrame(nowNs + ms(500), paths.active(), 0, new Frame.Challenge(49));

        assertThat(first.routeLookups).isOne();
    }

    @Test
    void allPathsDrawOnOnePacketCounter() throws Exception {
        start(true);
        moveTo(new RecordingTransport(UDP, false, "10.7.0.1:1000", THERE));
        send();
        moveTo(new RecordingTransport(TCP, false, HERE, THERE));
        send();

        assertThat(sealedNumbers).isSorted().doesNotHaveDuplicates();
    }

    @Test
    void aMoveDoesNotRestartTheWaitForAnAcknowledgement() throws Exception {
        start(true);
        send();
        long sentNs = nowNs;
        nowNs += ms(700);

        moveTo(new RecordingTransport(UDP, false, "10.7.0.1:1000", THERE));

        assertThat(paths.active().liveness().unackedSinceNs()).isEqualTo(sentNs);
    }

    @Test
    void theListenerFollowsOnlyTheNewestPacketAndOnlyToAValidatedAddress() throws Exception {
        start(false);
        Path other = paths.onPacket(nowNs, new RecordingTransport(UDP, true, HERE, "10.7.0.2:1"), 1200);
        paths.onNonProbingPacket(nowNs, other, 5);
        assertThat(paths.migrate()).as("not validated").isFalse();

        paths.onNonProbingPacket(nowNs, paths.active(), 7);
        answerChallenges();
        paths.onNonProbingPacket(nowNs, other, 6);
        assertThat(paths.migrate()).as("not the newest").isFalse();

        paths.onNonProbingPacket(nowNs, other, 8);
        assertThat(paths.migrate()).isTrue();
    }

    @Test
    void theOldestCandidateMakesRoomUnlessThePeerSendsOnIt() throws Exception {
        start(false);
        List<RecordingTransport> others = new ArrayList<>();
        for (int i = 0; i < 8; i++) {
            others.add(new RecordingTransport(UDP, true, HERE, "10.7.0.2:" + (1 + i)));
            Path path = paths.onPacket(nowNs, others.get(i), 1200);
            if (i == 0) {
                paths.onNonProbingPacket(nowNs, path, 5);
            }
        }

        assertThat(others)
                .map(RecordingTransport::isOpen)
                .containsExactly(true, false, false, true, true, true, true, true);
    }

    @Test
    void closingSparesOnlyTheKeptTransport() throws Exception {
        start(true);
        RecordingTransport kept = new RecordingTransport(UDP, false, "10.0.0.1:1001", THERE);
        RecordingTransport other = new RecordingTransport(TCP, false, HERE, THERE);
        paths.addCandidate(nowNs, kept);
        paths.addCandidate(nowNs, other);

        paths.close(kept);

        assertThat(List.of(first, kept, other)).map(RecordingTransport::isOpen).containsExactly(false, true, false);
    }

    @Test
    void anAcknowledgementOfAPacketThatWasNeverSentIsAViolation() throws Exception {
        start(true);
        Frame.Ack ack = ackUpTo(paths.active().numbers().nextNumber() + 1);

        assertThatThrownBy(() -> paths.onAck(nowNs, ack)).isInstanceOf(ProtocolViolation.class);
    }

    /** Makes a path with a measured round trip, a grown window and a probed size. */
    private void start(boolean asDialler) throws ProtocolViolation {
        dialled = asDialler;
        first = new RecordingTransport(UDP, !dialled, HERE, THERE);
        PacketNumberSpace numbers = new PacketNumberSpace(nowNs, 0, new NumberRecorder());
        PathContext context = new PathContext(
                dialled,
                false,
                () -> LocalUplinks.NONE,
                new Outcomes(),
                new SplittableRandom(1),
                MemoryAccount.NONE,
                () -> {});
        paths = new PathGroup(nowNs, context, numbers, new CongestionControl("newreno", 0), first, true);
        paths.active().mtu().onProbeAcked(nowNs, LEARNT_BYTES);
        for (int round = 0; round < 3; round++) {
            packetsThatFitTheWindow();
            nowNs += RTT_NS;
            acknowledgeAll();
        }
    }

    private void assertKept() {
        assertThat(paths.active().rttNs()).isEqualTo(RTT_NS);
        assertThat(paths.active().mtu().datagramBytes()).isEqualTo(LEARNT_BYTES);
    }

    private void moveTo(RecordingTransport transport) {
        if (dialled) {
            paths.addCandidate(nowNs, transport);
        } else {
            paths.onNonProbingPacket(nowNs, paths.onPacket(nowNs, transport, 1200), 1000);
        }
        answerChallenges();
        assertThat(paths.migrate()).isTrue();
    }

    private void answerChallenges() {
        paths.sendValidationProbes(nowNs, (path, probe) -> {
            Frame.Challenge challenge = (Frame.Challenge) probe.frames().get(0);
            paths.onFrame(nowNs, path, 0, new Frame.Response(challenge.token()));
        });
    }

    private List<PathValidator.Probe> probesDue() {
        List<PathValidator.Probe> probes = new ArrayList<>();
        paths.sendValidationProbes(nowNs, (path, probe) -> probes.add(probe));
        return probes;
    }

    /** Sends that many, ignoring the pacer. */
    private int packetsThatFitTheWindow() {
        int packets = 0;
        for (; paths.active().recovery().nextAllowanceNs() != Time.NEVER; packets++) {
            send();
        }
        return packets;
    }

    /** Sends a full packet, and returns its frame, which no other packet has. */
    private Frame send() {
        Path path = paths.active();
        long number = path.numbers().nextNumber();
        Frame frame = new Frame.Accept(number);
        path.numbers().seal(new PacketBuilder(), new byte[0], 0);
        path.onAckElicitingSent(nowNs, number, path.mtu().datagramBytes(), List.of(frame), false);
        return frame;
    }

    private void acknowledgeAll() throws ProtocolViolation {
        paths.onAck(nowNs, ackUpTo(paths.active().numbers().nextNumber()));
    }

    private static Frame.Ack ackUpTo(long end) {
        return new Frame.Ack(0, 0, List.of(new Frame.Ack.Range(0, end)));
    }

    private final class Outcomes implements FrameOutcomeListener {
        @Override
        public void onAcked(Frame frame) {}

        @Override
        public void retransmit(Frame frame) {
            retransmitted.add(frame);
        }
    }

    private final class NumberRecorder implements PacketProtection {
        @Override
        public int seal(long number, byte[] plain, int headerBytes, int length, byte[] out, int outOffset) {
            sealedNumbers.add(number);
            return length;
        }

        @Override
        public int open(long number, byte[] datagrams, int offset, int headerBytes, int length, byte[] out) {
            throw new AssertionError("no test here receives a packet");
        }
    }
}
