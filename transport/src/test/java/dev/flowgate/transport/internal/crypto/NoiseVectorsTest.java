package dev.flowgate.transport.internal.crypto;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Checks every byte against the public vectors, in Cacophony's format, in the file named by {@code NOISE_VECTORS}. */
class NoiseVectorsTest {
    @Test
    void matchesThePublicVectors() throws Exception {
        String file = System.getenv().getOrDefault("NOISE_VECTORS", "");
        assumeTrue(!file.isEmpty(), "NOISE_VECTORS is not set");
        List<JsonNode> vectors = new JsonMapper()
                .readTree(Files.readString(Path.of(file)))
                .required("vectors")
                .valueStream()
                .filter(vector -> vector.required("protocol_name").asString().equals("Noise_IK_25519_AESGCM_SHA256"))
                .toList();

        assertThat(vectors).isNotEmpty().allSatisfy(NoiseVectorsTest::check);
    }

    private static void check(JsonNode vector) throws GeneralSecurityException {
        NoiseKey initiatorKey = NoiseKey.of(hex(vector, "init_static"));
        var initiator = new NoiseInitiator(
                hex(vector, "init_prologue"),
                initiatorKey,
                NoiseKey.of(hex(vector, "init_ephemeral")),
                hex(vector, "init_remote_static"));
        var responder = new NoiseResponder(hex(vector, "resp_prologue"), NoiseKey.of(hex(vector, "resp_static")));
        JsonNode messages = vector.required("messages");

        JsonNode first = messages.required(0);
        assertThat(initiator.write(hex(first, "payload"))).isEqualTo(hex(first, "ciphertext"));
        assertThat(responder.read(hex(first, "ciphertext"))).isEqualTo(hex(first, "payload"));
        assertThat(responder.remoteStatic()).isEqualTo(initiatorKey.publicKey());

        JsonNode second = messages.required(1);
        assertThat(responder.write(NoiseKey.of(hex(vector, "resp_ephemeral")), hex(second, "payload")))
                .isEqualTo(hex(second, "ciphertext"));
        assertThat(initiator.read(hex(second, "ciphertext"))).isEqualTo(hex(second, "payload"));

        TrafficKeys initiatorKeys = initiator.split();
        TrafficKeys responderKeys = responder.split();
        checkDirection(initiatorKeys, responderKeys, messages, 2);
        checkDirection(responderKeys, initiatorKeys, messages, 3);
    }

    /** The two sides take turns, so a direction has every second message. */
    private static void checkDirection(TrafficKeys from, TrafficKeys to, JsonNode messages, int first) {
        var sealer = new PacketSealer(from, 22);
        var opener = new PacketOpener(to, 22);
        assertThat(messages.size()).isGreaterThan(first);
        for (int i = first; i < messages.size(); i += 2) {
            int number = (i - first) / 2;
            byte[] payload = hex(messages.required(i), "payload");
            byte[] sealed = new byte[payload.length + PacketSealer.TAG_BYTES];
            byte[] opened = new byte[payload.length];
            sealer.seal(number, payload, 0, payload.length, sealed, 0);
            assertThat(sealed).isEqualTo(hex(messages.required(i), "ciphertext"));
            assertThat(opener.open(number, sealed, 0, 0, sealed.length, opened)).isEqualTo(payload.length);
            assertThat(opened).isEqualTo(payload);
        }
    }

    private static byte[] hex(JsonNode node, String field) {
        return HexFormat.of().parseHex(node.required(field).asString());
    }
}
