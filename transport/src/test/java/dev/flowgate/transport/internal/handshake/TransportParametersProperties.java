package dev.flowgate.transport.internal.handshake;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.util.Arrays;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;

class TransportParametersProperties {
    private static final String SEED = "1";
    private static final long MAX_VARINT = (1L << 62) - 1;

    @Property(seed = SEED, tries = 300)
    void itComesBackWhateverALaterVersionAppends(@ForAll("greetings") TransportParameters greeting, @ForAll byte[] more)
            throws ProtocolViolation {
        byte[] payload = greeting.write(HandshakeFormat.WELCOME_PAYLOAD_BYTES + more.length);
        System.arraycopy(more, 0, payload, HandshakeFormat.WELCOME_PAYLOAD_BYTES, more.length);

        assertThat(TransportParameters.read(payload)).isEqualTo(greeting);
    }

    @Property(seed = SEED, tries = 300)
    void lessThanTheSmallestIsAViolation(
            @ForAll("greetings") TransportParameters greeting, @ForAll @IntRange(max = 15) int size) {
        byte[] payload = Arrays.copyOf(greeting.write(HandshakeFormat.WELCOME_PAYLOAD_BYTES), size);

        assertThatThrownBy(() -> TransportParameters.read(payload)).isInstanceOf(ProtocolViolation.class);
    }

    @Example
    void versionZeroIsAViolation() {
        byte[] payload =
                new TransportParameters(0, 0, 1, 1, 1, false, false).write(HandshakeFormat.WELCOME_PAYLOAD_BYTES);

        assertThatThrownBy(() -> TransportParameters.read(payload)).hasMessageContaining("too old");
    }

    @Provide
    Arbitrary<TransportParameters> greetings() {
        return Combinators.combine(
                        Arbitraries.longs().between(1, MAX_VARINT),
                        Arbitraries.longs().between(0, MAX_VARINT),
                        Arbitraries.longs(),
                        Arbitraries.longs().between(0, MAX_VARINT),
                        Arbitraries.integers(),
                        Arbitraries.of(true, false),
                        Arbitraries.of(true, false))
                .as(TransportParameters::new);
    }
}
