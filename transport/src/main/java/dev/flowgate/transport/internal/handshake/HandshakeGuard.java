package dev.flowgate.transport.internal.handshake;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.TokenBucket;
import dev.flowgate.transport.internal.crypto.Mac16;
import dev.flowgate.transport.internal.wire.Datagram;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.List;
import java.util.random.RandomGenerator;

/**
 * The cheap checks that come before a hello's key exchange, for one event loop. A hello must carry a MAC that takes
 * knowing this endpoint's public key. Past a few a second it must also carry a cookie, which proves that its sender
 * can receive at its address; then each address and each host gets only its share.
 */
public final class HandshakeGuard {
    private static final int PER_SECOND_UNPROVEN = 20;
    private static final int PER_SECOND = 200;
    private static final int PER_SECOND_PER_HOST = 50;
    private static final int PER_SECOND_PER_ADDRESS = 2;
    private static final int BUCKETS = 256;
    private static final long COOKIE_LIFE_NS = 120 * SECOND;

    /** What to do with a hello. */
    public enum Verdict {
        ADMIT,
        ASK_FOR_COOKIE,
        DROP
    }

    private final Mac16 helloMac;
    private final Mac16 cookieMac;
    private final TokenBucket unproven = new TokenBucket(PER_SECOND_UNPROVEN, PER_SECOND_UNPROVEN);
    private final TokenBucket proven = new TokenBucket(PER_SECOND, PER_SECOND / 4);
    private final TokenBucket[] perHost = new TokenBucket[BUCKETS];
    private final TokenBucket[] perAddress = new TokenBucket[BUCKETS];

    public HandshakeGuard(byte[] publicKey, RandomGenerator random) {
        byte[] secret = new byte[32];
        random.nextBytes(secret);
        helloMac = Mac16.forResponder(publicKey);
        cookieMac = new Mac16(secret);
        Arrays.setAll(perHost, i -> new TokenBucket(PER_SECOND_PER_HOST, PER_SECOND_PER_HOST / 2));
        Arrays.setAll(perAddress, i -> new TokenBucket(PER_SECOND_PER_ADDRESS, PER_SECOND_PER_ADDRESS));
    }

    public static boolean isHello(byte[] datagram, int length) {
        return length == HandshakeFormat.HELLO_BYTES && datagram[0] == Datagram.HELLO;
    }

    /** What a hello and its repeats have in common, and no other hello has. */
    public static ByteBuffer identity(byte[] hello) {
        return ByteBuffer.wrap(
                Arrays.copyOfRange(hello, HandshakeFormat.HELLO_MAC_AT, HandshakeFormat.HELLO_COOKIE_AT));
    }

    public boolean isForUs(byte[] hello) {
        return helloMac.verify(hello, HandshakeFormat.HELLO_MAC_AT);
    }

    public Verdict judge(long nowNs, byte[] hello, InetSocketAddress from) {
        byte[] shown = Arrays.copyOfRange(hello, HandshakeFormat.HELLO_COOKIE_AT, HandshakeFormat.HELLO_BYTES);
        if (!MessageDigest.isEqual(shown, cookie(nowNs, from))) {
            return unproven.tryTake(nowNs) ? Verdict.ADMIT : Verdict.ASK_FOR_COOKIE;
        }
        // All or none are taken from: what one limit turns away must not use up a share that others have too.
        List<TokenBucket> limits =
                List.of(bucket(perAddress, address(from, from.getPort(), 0)), bucket(perHost, host(from)), proven);
        if (!limits.stream().allMatch(limit -> limit.hasToken(nowNs))) {
            return Verdict.DROP;
        }
        limits.forEach(limit -> limit.tryTake(nowNs));
        return Verdict.ADMIT;
    }

    public byte[] cookieAnswer(long nowNs, byte[] hello, InetSocketAddress from) {
        return HandshakeFormat.answer(Datagram.COOKIE, hello, cookie(nowNs, from));
    }

    private byte[] cookie(long nowNs, InetSocketAddress from) {
        byte[] bound = address(from, from.getPort(), 1 + nowNs / COOKIE_LIFE_NS);
        return cookieMac.sign(bound, bound.length);
    }

    /** The hash is keyed, so that nobody can aim at another's bucket. */
    private TokenBucket bucket(TokenBucket[] buckets, byte[] key) {
        return buckets[cookieMac.sign(key, key.length)[0] & (BUCKETS - 1)];
    }

    /** One IPv6 host may have a whole /64. */
    private static byte[] host(InetSocketAddress from) {
        return Arrays.copyOf(from.getAddress().getAddress(), Long.BYTES);
    }

    private static byte[] address(InetSocketAddress from, int port, long period) {
        byte[] ip = from.getAddress().getAddress();
        return ByteBuffer.allocate(ip.length + Integer.BYTES + Long.BYTES)
                .put(ip)
                .putInt(port)
                .putLong(period)
                .array();
    }
}
