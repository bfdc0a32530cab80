package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.crypto.NoiseResponder;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/** The listener's half of one handshake. */
public final class Welcome {
    private final NoiseResponder noise;
    private final byte[] hello;
    private final Greeting remote;

    /** Reads a hello that has passed the {@link Doorman}. This is the costly step. */
    public Welcome(NoiseKey local, byte[] hello) throws GeneralSecurityException, ProtocolViolation {
        this.hello = hello;
        noise = new NoiseResponder(Layout.prologue(), local);
        remote = Greeting.read(noise.read(Arrays.copyOfRange(hello, 1, Layout.HELLO_MAC_AT)));
    }

    public byte[] remoteKey() {
        return noise.remoteStatic();
    }

    public Greeting remote() {
        return remote;
    }

    /** Makes the answer, once. */
    public byte[] write(Greeting greeting, RandomGenerator random) throws GeneralSecurityException {
        byte[] message = noise.write(NoiseKey.generate(random), greeting.write(Layout.WELCOME_PAYLOAD_BYTES));
        return Layout.answer(Datagram.WELCOME, hello, message);
    }

    /** The keys, once the answer is written. */
    public Session session(int linkId, int epochBits) {
        return Session.of(linkId, false, remoteKey(), remote, noise.split(), epochBits);
    }
}
