package dev.flowgate.transport.internal.path;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PathValidatorTest {
    private static final long TOKEN = 42;
    private static final long RETRY_NS = 100;

    private final PathValidator unvalidated = new PathValidator(TOKEN, false, false);

    @Test
    void anAddressThatMayBeSpoofedGetsThreeTimesWhatItSent() {
        assertThat(unvalidated.deadlineNs()).isEqualTo(Time.NEVER);
        unvalidated.onPacketReceived(500);

        assertThat(probeUntilSilent(unvalidated)).containsExactly(1200, 300);
    }

    @Test
    void aChosenAddressIsChallengedEightTimesAndOnceMoreForEachPacketFromIt() {
        PathValidator chosen = new PathValidator(TOKEN, true, false);
        assertThat(probeUntilSilent(chosen)).hasSize(8).containsOnly(1200);

        chosen.onPacketReceived(30);

        assertThat(probeUntilSilent(chosen)).hasSize(1);
    }

    @Test
    void onlyItsOwnTokenValidatesAndOnlyOnce() {
        assertThat(unvalidated.onResponse(new Frame.Response(TOKEN + 1))).isFalse();
        assertThat(unvalidated.isValidated()).isFalse();

        assertThat(unvalidated.onResponse(new Frame.Response(TOKEN))).isTrue();
        assertThat(unvalidated.onResponse(new Frame.Response(TOKEN))).isFalse();
        assertThat(unvalidated.isValidated()).isTrue();
        assertThat(unvalidated.deadlineNs()).isEqualTo(Time.NEVER);
    }

    @Test
    void theNewestChallengeIsAnsweredBesideItsOwn() {
        unvalidated.onPacketReceived(1200);
        unvalidated.onChallenge(new Frame.Challenge(1));
        unvalidated.onChallenge(new Frame.Challenge(2));

        assertThat(unvalidated.takeProbe(0, RETRY_NS).frames())
                .containsExactly(new Frame.Response(2), new Frame.Challenge(TOKEN));
        assertThat(unvalidated.deadlineNs()).isEqualTo(RETRY_NS);
        assertThat(unvalidated.takeProbe(RETRY_NS, RETRY_NS).frames()).containsExactly(new Frame.Challenge(TOKEN));
    }

    /** The sizes of the probes that it sends while nothing answers. */
    private static List<Integer> probeUntilSilent(PathValidator validator) {
        List<Integer> sizes = new ArrayList<>();
        while (validator.deadlineNs() != Time.NEVER && sizes.size() < 100) {
            sizes.add(validator.takeProbe(0, RETRY_NS).datagramBytes());
        }
        return sizes;
    }
}
