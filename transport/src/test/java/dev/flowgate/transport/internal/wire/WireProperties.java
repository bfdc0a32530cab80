package dev.flowgate.transport.internal.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.flow.UplinkPolicy;
import dev.flowgate.transport.peer.Uplink;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Assume;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.From;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import net.jqwik.api.constraints.Size;

class WireProperties {
    private static final String SEED = "1";

    @Property(seed = SEED)
    void aVarintComesBackFromItsShortestForm(@ForAll("varints") long value) throws ProtocolViolation {
        byte[] bytes = new byte[8];
        int size = new WireWriter(bytes).varint(value).position();
        WireReader in = new WireReader(bytes, size);

        assertThat(in.varint()).isEqualTo(value);
        assertThat(in.hasMore()).isFalse();
        assertThat(size)
                .isEqualTo(IntStream.of(1, 2, 4, 8)
                        .filter(n -> value < 1L << (8 * n - 2))
                        .min()
                        .orElseThrow());
        assertThatThrownBy(() -> new WireReader(bytes, size - 1).varint()).isInstanceOf(ProtocolViolation.class);
    }

    @Property(seed = SEED, tries = 100)
    void aValueOutsideSixtyTwoBitsIsNotWritten(
            @ForAll("varints") long low, @ForAll @IntRange(min = 1, max = 3) int top) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> new WireWriter(new byte[8]).varint((long) top << 62 | low));
    }

    @Property(seed = SEED, tries = 300)
    void framesThatFitComeBackInOrder(
            @ForAll @Size(max = 20) List<@From("frames") Frame> frames,
            @ForAll @IntRange(min = 28, max = DatagramFormat.MAX_BYTES) int datagramBytes,
            @ForAll boolean padded)
            throws ProtocolViolation {
        PacketBuilder packet = new PacketBuilder();
        packet.begin(1, 0, 1, datagramBytes);
        List<Frame> added = frames.stream().filter(packet::add).toList();
        if (padded) {
            packet.pad();
        }

        WireReader in = new WireReader(packet.bytes(), packet.length());
        in.skip(DatagramFormat.HEADER_BYTES);
        for (Frame frame : added) {
            assertThat(FrameCodec.read(in)).isEqualTo(frame);
        }
        assertThat(FrameCodec.read(in)).isNull();
        assertThat(packet.length() + DatagramFormat.TAG_BYTES).isBetween(padded ? datagramBytes : 0, datagramBytes);
        assertThat(packet.elicitingFrames())
                .isEqualTo(added.stream().filter(Frame::elicitsAck).toList());
    }

    @Property(seed = SEED)
    void aFrameThatIsCutShortIsAViolation(@ForAll("frames") Frame frame, @ForAll @IntRange(max = 10_000) int cut) {
        byte[] bytes = new byte[DatagramFormat.MAX_BYTES];
        WireWriter out = new WireWriter(bytes);
        FrameCodec.write(frame, out);
        int size = out.position() + frame.payloadBytes();
        Assume.that(size > 1);

        assertThatThrownBy(() -> FrameCodec.read(new WireReader(bytes, 1 + cut % (size - 1))))
                .isInstanceOf(ProtocolViolation.class);
    }

    @Property(seed = SEED, tries = 300)
    void theRoomForDataIsExact(@ForAll("varints") long flow, @ForAll("varints") long offset) {
        PacketBuilder packet = new PacketBuilder();
        packet.begin(1, 0, 1, DatagramFormat.BASE_BYTES);
        int room = packet.roomForData(flow, offset);

        assertThat(packet.add(new Frame.Data(flow, offset, room + 1, false, false, false)))
                .isFalse();
        assertThat(packet.add(new Frame.Data(flow, offset, room, false, false, false)))
                .isTrue();
    }

    @Property(seed = SEED, tries = 300)
    void theRoomForAPieceIsExact(
            @ForAll("varints") long flow,
            @ForAll("varints") long offset,
            @ForAll @IntRange(max = 60_000) int position) {
        PacketBuilder packet = new PacketBuilder();
        packet.begin(1, 0, 1, DatagramFormat.BASE_BYTES);
        int size = position + DatagramFormat.BASE_BYTES;
        int room = packet.roomForPiece(flow, offset, size, position);

        assertThat(packet.add(new Frame.Piece(flow, offset, size, position, room + 1, false, false)))
                .isFalse();
        assertThat(packet.add(new Frame.Piece(flow, offset, size, position, room, false, false)))
                .isTrue();
    }

    @Property(seed = SEED)
    void aHeaderComesBack(
            @ForAll int linkId,
            @ForAll @LongRange(max = DatagramFormat.MAX_NUMBER) long number,
            @ForAll @IntRange(max = DatagramFormat.MAX_PATHS - 1) int pathId) {
        byte[] packet = new byte[DatagramFormat.HEADER_BYTES + 1 + DatagramFormat.TAG_BYTES];
        DatagramFormat.writeHeader(new WireWriter(packet), linkId, pathId, number);

        assertThat(DatagramFormat.pathId(packet, 0)).isEqualTo(pathId);

        assertThat(DatagramFormat.linkId(packet, 0)).isEqualTo(linkId);
        assertThat(DatagramFormat.number(packet, 0)).isEqualTo(number);
        assertThat(DatagramFormat.isPacket(packet, 0, packet.length)).isTrue();
        assertThat(DatagramFormat.isPacket(packet, 0, packet.length - 1)).isFalse();
        assertThat(DatagramFormat.isHint(Arrays.copyOf(packet, DatagramFormat.HINT_BYTES)))
                .isFalse();
    }

    @Property(seed = SEED, tries = 100)
    void aHintComesBack(@ForAll int linkId) {
        byte[] hint = DatagramFormat.hint(linkId);

        assertThat(DatagramFormat.isHint(hint)).isTrue();
        assertThat(DatagramFormat.linkId(hint, 0)).isEqualTo(linkId);
    }

    /** Of every width, and often at the edge between two. */
    @Provide
    Arbitrary<Long> varints() {
        return Arbitraries.of(6, 14, 30, 62)
                .flatMap(bits -> Arbitraries.oneOf(
                        Arbitraries.longs().between(0, (1L << bits) - 1),
                        Arbitraries.of((1L << bits) - 1, (1L << bits) % (1L << 62))));
    }

    @Provide
    Arbitrary<Frame> frames() {
        Arbitrary<Long> n = varints();
        Arbitrary<Boolean> flag = Arbitraries.of(true, false);
        Arbitrary<Integer> sizes = Arbitraries.integers().between(0, 32_000);
        Arbitrary<String> name =
                Arbitraries.strings().withCharRange('\0', '\ud7ff').ofMaxLength(WireWriter.MAX_TEXT_BYTES / 3);
        Arbitrary<Reason> reason = Arbitraries.of(
                Reason.RESET,
                Reason.NOT_OFFERED,
                Reason.NOT_ALLOWED,
                Reason.UNREACHABLE,
                Reason.BUSY,
                Reason.UNSUPPORTED,
                Reason.NO_UPLINK);
        return Arbitraries.<Frame>oneOf(List.of(
                Arbitraries.<Frame>of(
                        new Frame.Ping(), new Frame.Reclaim(), new Frame.Close(true), new Frame.Close(false)),
                Combinators.combine(n, n, ranges()).as(Frame.Ack::new),
                Combinators.combine(n, Arbitraries.integers().between(0, Frame.Service.MAX_TOTAL), name, policies())
                        .as(Frame.Service::new),
                Combinators.combine(uplinkNames(), flag).as(Frame.UplinkLabel::new),
                Combinators.combine(
                                n,
                                Arbitraries.integers().between(0, 0xffff),
                                uplinkAddresses().list().ofMaxSize(Uplink.MAX_UPLINKS))
                        .as(Frame.Paths::new),
                n.map(Frame.FlowLimit::new),
                Arbitraries.integers().between(0, DatagramFormat.MAX_PATHS - 1).map(Frame.Late::new),
                Combinators.combine(n, n, n).as(Frame.KeepAlive::new),
                Combinators.combine(n, n).as(Frame.AckFrequency::new),
                Arbitraries.longs().map(Frame.Challenge::new),
                Arbitraries.longs().map(Frame.Response::new),
                Combinators.combine(n, name, specs()).as(Frame.Open::new),
                Combinators.combine(n, flag).as(Frame.Drain::new),
                n.map(Frame.Accept::new),
                Combinators.combine(n, specs())
                        .as((flow, spec) -> new Frame.AcceptAs(flow, spec.priority(), spec.weight())),
                Combinators.combine(n, n, sizes, sizes, sizes, flag, flag)
                        .as((flow, offset, before, length, after, lowCredit, more) -> new Frame.Piece(
                                flow, offset, before + length % 2000 + after, before, length % 2000, lowCredit, more)),
                Combinators.combine(n, n).as(Frame.Skip::new),
                Combinators.combine(n, n).as(Frame.Finish::new),
                Combinators.combine(n, n, Arbitraries.integers().between(0, 2000), flag, flag, flag)
                        .as(Frame.Data::new),
                Combinators.combine(n, n).as(Frame.Credit::new),
                Combinators.combine(n, n).as(Frame.Return::new),
                Combinators.combine(n, reason).as(Frame.Abort::new)));
    }

    private static Arbitrary<InetSocketAddress> addresses() {
        return Combinators.combine(
                        Arbitraries.of("192.0.2.1", "0.0.0.0", "2001:db8::1"),
                        Arbitraries.integers().between(0, 65_535))
                .as(InetSocketAddress::new);
    }

    private static Arbitrary<String> uplinkNames() {
        return Arbitraries.strings()
                .alpha()
                .numeric()
                .withChars("._-")
                .ofMinLength(1)
                .ofMaxLength(Uplink.MAX_NAME_BYTES);
    }

    private static Arbitrary<Frame.Paths.UplinkAddresses> uplinkAddresses() {
        return Combinators.combine(uplinkNames(), addresses().list().ofMaxSize(2))
                .as(Frame.Paths.UplinkAddresses::new);
    }

    private static Arbitrary<UplinkPolicy> policies() {
        return Arbitraries.oneOf(
                Arbitraries.just(UplinkPolicy.ANY),
                Combinators.combine(uplinkNames().set().ofMaxSize(Uplink.MAX_UPLINKS), Arbitraries.of(true, false))
                        .as(UplinkPolicy::new));
    }

    private static Arbitrary<FlowSpec> specs() {
        Arbitrary<InetSocketAddress> address = addresses();
        Arbitrary<Origin> origin =
                Combinators.combine(address, address).as(Origin::new).injectNull(0.3);
        Arbitrary<FlowSpec> messages = Arbitraries.just(FlowSpec.messages())
                .flatMap(spec -> Arbitraries.of(spec, spec.unreliable()))
                .flatMap(spec -> Arbitraries.of(spec, spec.unordered()))
                .flatMap(spec -> Arbitraries.of(spec, spec.latestWins()))
                .flatMap(spec -> Arbitraries.of(
                        spec,
                        spec.withTimeToLive(Duration.ofNanos(1_000_001)),
                        spec.withTimeToLive(Duration.ofDays(1))));
        return Combinators.combine(
                        Arbitraries.oneOf(Arbitraries.just(FlowSpec.stream()), messages),
                        Arbitraries.of(Priority.class),
                        Arbitraries.integers().between(1, FlowSpec.MAX_WEIGHT),
                        origin,
                        policies())
                .as((spec, priority, weight, from, policy) -> spec.withPriority(priority)
                        .withWeight(weight)
                        .withOrigin(from)
                        .withUplinkPolicy(policy));
    }

    private static Arbitrary<List<Frame.Ack.Range>> ranges() {
        return Arbitraries.longs()
                .between(0, DatagramFormat.MAX_NUMBER)
                .set()
                .ofMinSize(2)
                .ofMaxSize(2 * Frame.Ack.MAX_RANGES)
                .map(set -> {
                    List<Long> bounds =
                            set.stream().sorted(Comparator.reverseOrder()).toList();
                    return IntStream.range(0, bounds.size() / 2)
                            .mapToObj(i -> new Frame.Ack.Range(bounds.get(2 * i + 1), bounds.get(2 * i)))
                            .toList();
                });
    }
}
