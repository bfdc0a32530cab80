package dev.flowgate.transport.bench;

import dev.flowgate.transport.internal.crypto.NoiseKey;
import dev.flowgate.transport.internal.crypto.PacketProtection;
import dev.flowgate.transport.internal.handshake.InitiatorHandshake;
import dev.flowgate.transport.internal.handshake.ResponderHandshake;
import dev.flowgate.transport.internal.handshake.TransportParameters;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Sealing and opening one datagram. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 5, time = 1)
@Measurement(iterations = 5, time = 1)
public class ProtectionBenchmark {
    private static final int LINK_ID = 1;

    @Param({"64", "1472"})
    public int datagramBytes;

    private final byte[][] arrived = new byte[16][];
    private final byte[] plain = new byte[DatagramFormat.MAX_BYTES];
    private final byte[] out = new byte[DatagramFormat.MAX_BYTES];
    private PacketProtection sealer;
    private PacketProtection opener;
    private long number;

    @Setup
    public void shakeHands() throws GeneralSecurityException, ProtocolViolation {
        SplittableRandom random = new SplittableRandom(1);
        NoiseKey listener = NoiseKey.generate(random);
        TransportParameters greeting = TransportParameters.of(1, 1, LINK_ID, false, false);
        InitiatorHandshake hello =
                new InitiatorHandshake(NoiseKey.generate(random), listener.publicKey(), greeting, random);
        ResponderHandshake welcome = new ResponderHandshake(listener, hello.datagram());
        byte[] answer = welcome.write(greeting, random);
        sealer =
                hello.onWelcome(answer, answer.length, PacketProtection.AES_GCM).protection();
        opener = welcome.session(LINK_ID, PacketProtection.AES_GCM).protection();
        Arrays.setAll(arrived, i -> Arrays.copyOf(out, seal()));
    }

    @Benchmark
    public int seal() {
        return sealer.seal(
                number++, plain, DatagramFormat.HEADER_BYTES, datagramBytes - DatagramFormat.TAG_BYTES, out, 0);
    }

    @Benchmark
    public int open() {
        int index = (int) (number++ % arrived.length);
        int size = opener.open(index, arrived[index], 0, DatagramFormat.HEADER_BYTES, datagramBytes, out);
        if (size < 0) {
            throw new IllegalStateException("the packet did not open");
        }
        return size;
    }
}
