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

class GreetingProperties {
    private static final String SEED = "1";
    private static final long MAX_VARINT = (1L << 62) - 1;

    @Property(seed = SEED, tries = 300)
    void itComesBackWhateverALaterVersionAppends(@ForAll("greetings") Greeting greeting, @ForAll byte[] more)
            throws ProtocolViolation {
        byte[] payload = greeting.write(Layout.WELCOME_PAYLOAD_BYTES + more.length);
        System.arraycopy(more, 0, payload, Layout.WELCOME_PAYLOAD_BYTES, more.length);

        assertThat(Greeting.read(payload)).isEqualTo(greeting);
    }

    @Property(seed = SEED, tries = 300)
    void lessThanTheSmallestIsAViolation(@ForAll("greetings") Greeting greeting, @ForAll @IntRange(max = 15) int size) {
        byte[] payload = Arrays.copyOf(greeting.write(Layout.WELCOME_PAYLOAD_BYTES), size);

        assertThatThrownBy(() -> Greeting.read(payload)).isInstanceOf(ProtocolViolation.class);
    }

    @Example
    void versionZeroIsAViolation() {
        byte[] payload = new Greeting(0, 0, 1, 1, 1, false, false).write(Layout.WELCOME_PAYLOAD_BYTES);

        assertThatThrownBy(() -> Greeting.read(payload)).hasMessageContaining("too old");
    }

    @Provide
    Arbitrary<Greeting> greetings() {
        return Combinators.combine(
                        Arbitraries.longs().between(1, MAX_VARINT),
                        Arbitraries.longs().between(0, MAX_VARINT),
                        Arbitraries.longs(),
                        Arbitraries.longs().between(0, MAX_VARINT),
                        Arbitraries.integers(),
                        Arbitraries.of(true, false),
                        Arbitraries.of(true, false))
                .as(Greeting::new);
    }
}
