package dev.flowgate.transport.internal.crypto;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class Mac16Test {
    private static final byte[] DATA = "Test With Truncation".getBytes(UTF_8);

    @Test
    void matchesTestCase5OfRfc4231() {
        Mac16 mac = new Mac16(Arrays.copyOf(Keys.filled(0x0c), 20));

        assertThat(HexFormat.of().formatHex(mac.sign(Arrays.copyOf(DATA, 64), DATA.length)))
                .isEqualTo("a3b6167473100ee06e0c796c2955552b");
    }

    @Test
    void aRespondersKeyIsTheHashOfTheLabelAndItsPublicKey() throws Exception {
        MessageDigest digest = MessageDigest.getInstance("SHA-256");
        digest.update("flowgate mac".getBytes(UTF_8));
        Mac16 expected = new Mac16(digest.digest(Keys.RESPONDER.publicKey()));

        assertThat(Mac16.forResponder(Keys.RESPONDER.publicKey()).sign(DATA, DATA.length))
                .isEqualTo(expected.sign(DATA, DATA.length));
    }

    @Test
    void verifiesOnlyWhatWasSigned() {
        Mac16 mac = new Mac16(Keys.filled(1));
        byte[] signed = NoiseMessageReader.join(DATA, mac.sign(DATA, DATA.length));

        for (int i = 0; i < signed.length; i++) {
            byte[] flipped = signed.clone();
            flipped[i] ^= 1;
            assertThat(mac.verify(flipped, DATA.length)).isFalse();
            assertThat(mac.verify(Arrays.copyOf(signed, i), DATA.length)).isFalse();
        }
        assertThat(mac.verify(signed, -1)).isFalse();
        assertThat(new Mac16(Keys.filled(2)).verify(signed, DATA.length)).isFalse();
        assertThat(mac.verify(signed, DATA.length)).isTrue();
    }
}
