package dev.flowgate.transport.internal.handshake;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.handshake.HandshakeGuard.Verdict;
import dev.flowgate.transport.internal.path.PathAddress;
import java.net.InetSocketAddress;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HandshakeGuardTest {
    private static final PathAddress PEER = udp("10.0.0.1", 1000);

    private final HandshakeGuard guard = new HandshakeGuard(new SplittableRandom(1));
    private long nowNs = seconds(1);

    @Test
    void underLoadOnlyACookieForTheSendersAddressAdmits() {
        byte[] hello = withCookie(PEER);
        exhaustUnproven();

        assertThat(guard.check(nowNs, hello, udp("10.0.0.1", 1001))).isEqualTo(Verdict.ASK_FOR_COOKIE);
        assertThat(guard.check(nowNs, hello, udp("10.0.0.2", 1000))).isEqualTo(Verdict.ASK_FOR_COOKIE);
        assertThat(guard.check(nowNs, hello, PEER)).isEqualTo(Verdict.ADMIT);
    }

    @Test
    void aCookieExpires() {
        byte[] hello = withCookie(PEER);
        nowNs += seconds(120);
        exhaustUnproven();

        assertThat(guard.check(nowNs, hello, PEER)).isEqualTo(Verdict.ASK_FOR_COOKIE);
    }

    @Test
    void oneAddressDoesNotUseUpItsHostsShare() {
        assertThat(flood(i -> udp("10.0.0.1", 2000))).isLessThanOrEqualTo(2 + 2 * 2);
        assertThat(admits(PEER)).isTrue();
    }

    @Test
    void oneHostWithManyPortsDoesNotUseUpTheSharesOfOthers() {
        assertThat(flood(i -> udp("10.6.6.6", 1 + i))).isLessThanOrEqualTo(25 + 2 * 50);

        long admitted = IntStream.range(0, 20)
                .filter(i -> admits(udp("10.0.1." + i, 1000)))
                .count();
        assertThat(admitted).isGreaterThanOrEqualTo(18); // a few may share a bucket with the flood
    }

    @Test
    void anIpv6NetworkCountsAsOneHost() {
        assertThat(flood(i -> udp("fd00::" + Integer.toHexString(i), 1000))).isLessThanOrEqualTo(25 + 2 * 50);
    }

    @Test
    void allHostsTogetherHaveALimit() {
        assertThat(flood(i -> udp("10.6." + i / 256 + "." + i % 256, 1000))).isBetween(400, 50 + 2 * 200);
    }

    /** Sends hellos with good cookies for two seconds, and returns how many were admitted. */
    private int flood(IntFunction<PathAddress> sender) {
        int admitted = 0;
        for (int i = 0; i < 10_000; i++) {
            nowNs += ms(0.2);
            admitted += admits(sender.apply(i)) ? 1 : 0;
        }
        return admitted;
    }

    private boolean admits(PathAddress from) {
        return guard.check(nowNs, withCookie(from), from) == Verdict.ADMIT;
    }

    private void exhaustUnproven() {
        for (int i = 0; i < 100; i++) {
            guard.check(nowNs, new byte[HandshakeFormat.HELLO_BYTES], PEER);
        }
    }

    private byte[] withCookie(PathAddress from) {
        byte[] hello = new byte[HandshakeFormat.HELLO_BYTES];
        byte[] answer = guard.cookieAnswer(nowNs, hello, from);
        System.arraycopy(
                answer,
                HandshakeFormat.ANSWER_BODY_OFFSET,
                hello,
                HandshakeFormat.HELLO_COOKIE_OFFSET,
                HandshakeFormat.COOKIE_BYTES);
        return hello;
    }

    private static PathAddress udp(String ip, int port) {
        return PathAddress.unbound(PathAddress.Kind.UDP, new InetSocketAddress(ip, port));
    }
}
