package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Proves that the peer receives at a path's remote address, by challenge and response, and answers the peer's challenges
 * (RFC 9000 §8.2).
 */
public final class PathValidator {
    /** Until it is validated, an address is sent at most this many times the bytes that came from it (RFC 9000 §8). */
    private static final int AMPLIFICATION_FACTOR = 3;

    private static final int MAX_CHALLENGES = 8;

    /** A packet with a challenge and a response. */
    private static final int MIN_PROBE_BYTES =
            DatagramFormat.HEADER_BYTES + 2 * (1 + Long.BYTES) + DatagramFormat.TAG_BYTES;

    /** A packet to send: its challenge and response frames, and the size to pad it to. */
    public record Probe(List<Frame.OfPath> frames, int datagramBytes) {}

    private final long token;
    private Frame.@Nullable Challenge peersChallenge;
    private boolean responseDue;
    private boolean validated;
    private long allowanceBytes;
    private int challengesLeft = MAX_CHALLENGES;
    private int paddedBytes = DatagramFormat.BASE_BYTES;
    private long nextChallengeNs = Time.LONG_AGO;

    /** @param locallyInitiated whether this side chose the remote address. Then it cannot be spoofed, and has no byte limit. */
    PathValidator(long token, boolean locallyInitiated, boolean validated) {
        this.token = token;
        this.allowanceBytes = locallyInitiated ? Long.MAX_VALUE / 2 : 0;
        this.validated = validated;
    }

    void limitChallenges(int challenges) {
        challengesLeft = Math.min(challengesLeft, challenges);
    }

    /** A reliable transport loses no challenge, and carries any size, so one challenge without padding is enough. */
    void assumeReliableTransport() {
        limitChallenges(1);
        paddedBytes = MIN_PROBE_BYTES;
    }

    boolean isValidated() {
        return validated;
    }

    /** A packet from the address raises the byte limit, and allows one more challenge. */
    void onPacketReceived(int bytes) {
        if (!validated) {
            allowanceBytes += (long) AMPLIFICATION_FACTOR * bytes;
            challengesLeft = Math.max(challengesLeft, 1);
        }
    }

    /** Returns false if the challenge repeats the one before. It is answered either way. */
    boolean onChallenge(Frame.Challenge challenge) {
        boolean isNew = !challenge.equals(peersChallenge);
        peersChallenge = challenge;
        responseDue = true;
        return isNew;
    }

    /** Returns whether this response has validated the path. */
    boolean onResponse(Frame.Response response) {
        if (validated || response.token() != token) {
            return false;
        }
        validated = true;
        return true;
    }

    /** When the next probe is due. */
    long deadlineNs() {
        if (!validated && allowanceBytes < MIN_PROBE_BYTES) {
            return Time.NEVER;
        }
        if (responseDue) {
            return Time.LONG_AGO;
        }
        return validated || challengesLeft <= 0 ? Time.NEVER : nextChallengeNs;
    }

    /** The probe that is due. It is padded to the size that every path must carry, as far as the byte limit allows. */
    Probe takeProbe(long nowNs, long retryNs) {
        List<Frame.OfPath> frames = new ArrayList<>(2);
        if (responseDue && peersChallenge != null) {
            frames.add(new Frame.Response(peersChallenge.token()));
        }
        responseDue = false;
        int bytes = paddedBytes;
        if (!validated) {
            frames.add(new Frame.Challenge(token));
            challengesLeft--;
            nextChallengeNs = nowNs + retryNs;
            bytes = (int) Math.min(bytes, allowanceBytes);
            allowanceBytes -= bytes;
        }
        return new Probe(frames, bytes);
    }
}
