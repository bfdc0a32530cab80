package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * Where things are in the handshake's datagrams. Both answers repeat the hello's MAC, so that only someone who saw the
 * hello can make the dialler do any work, and both are smaller than the hello.
 *
 * <pre>
 * hello    type | Noise message 1 | MAC | cookie or zeros
 * welcome  type | the hello's MAC | Noise message 2
 * cookie   type | the hello's MAC | cookie
 * </pre>
 */
final class HandshakeFormat {
    static final int COOKIE_BYTES = Mac16.BYTES;
    static final int HELLO_BYTES = DatagramFormat.BASE_BYTES;
    static final int HELLO_COOKIE_OFFSET = HELLO_BYTES - COOKIE_BYTES;
    static final int HELLO_MAC_OFFSET = HELLO_COOKIE_OFFSET - Mac16.BYTES;
    static final int ANSWER_BODY_OFFSET = 1 + Mac16.BYTES;

    /** Noise adds an ephemeral key, an encrypted static key and a tag. */
    static final int HELLO_PAYLOAD_BYTES = HELLO_MAC_OFFSET - 1 - (32 + 48 + 16);

    static final int WELCOME_PAYLOAD_BYTES = 64;

    private HandshakeFormat() {}

    static byte[] prologue() {
        return "flowgate".getBytes(StandardCharsets.US_ASCII);
    }

    static byte[] answer(byte type, byte[] hello, byte[] body) {
        byte[] answer = new byte[ANSWER_BODY_OFFSET + body.length];
        answer[0] = type;
        System.arraycopy(hello, HELLO_MAC_OFFSET, answer, 1, Mac16.BYTES);
        System.arraycopy(body, 0, answer, ANSWER_BODY_OFFSET, body.length);
        return answer;
    }

    static boolean answers(byte[] answer, int length, byte[] hello) {
        return length > ANSWER_BODY_OFFSET
                && length <= HELLO_BYTES
                && Arrays.equals(answer, 1, ANSWER_BODY_OFFSET, hello, HELLO_MAC_OFFSET, HELLO_COOKIE_OFFSET);
    }
}
