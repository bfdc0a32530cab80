package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.Frame;
import java.util.ArrayList;
import java.util.List;

/** A route, and the proof that the peer is at its end (RFC 9000 §8). */
public final class PathValidator {
    /** How many times what it sent an unproven address may be sent. */
    private static final int AMPLIFICATION = 3;

    private static final int MAX_CHALLENGES = 8;

    /** A packet with a challenge and a response. */
    private static final int MIN_PROBE_BYTES = Datagram.HEADER_BYTES + 2 * (1 + Long.BYTES) + Datagram.TAG_BYTES;

    /** A packet of path frames, padded to a size. */
    public record Probe(DatagramTransport route, List<Frame.OfPath> frames, int datagramBytes) {}

    private final DatagramTransport route;
    private final long token;
    private final List<Frame.OfPath> responses = new ArrayList<>(1);
    private boolean validated;
    private long allowanceBytes;
    private int challenges;
    private long nextChallengeNs = Time.LONG_AGO;

    /** @param chosen whether this side chose the address, so that it need not fear a forged one */
    PathValidator(DatagramTransport route, long token, boolean chosen) {
        this.route = route;
        this.token = token;
        this.allowanceBytes = chosen ? Long.MAX_VALUE / 2 : 0;
        route.claim();
    }

    public DatagramTransport route() {
        return route;
    }

    public boolean isValidated() {
        return validated;
    }

    void validate() {
        validated = true;
    }

    void onReceived(int bytes) {
        if (!validated) {
            allowanceBytes += (long) AMPLIFICATION * bytes;
            challenges = Math.min(challenges, MAX_CHALLENGES - 1);
        }
    }

    void onChallenge(Frame.Challenge challenge) {
        responses.clear();
        responses.add(new Frame.Response(challenge.token()));
    }

    boolean isAnsweredBy(Frame.Response response) {
        return response.token() == token;
    }

    long deadlineNs() {
        if (!route.isOpen() || (!validated && allowanceBytes < MIN_PROBE_BYTES)) {
            return Time.NEVER;
        }
        if (!responses.isEmpty()) {
            return Time.LONG_AGO;
        }
        return validated || challenges >= MAX_CHALLENGES ? Time.NEVER : nextChallengeNs;
    }

    /** The probe that is due. It has the size that every path must carry, as far as the allowance goes. */
    Probe takeProbe(long nowNs, long retryNs) {
        List<Frame.OfPath> frames = new ArrayList<>(responses);
        responses.clear();
        int bytes = Datagram.BASE_BYTES;
        if (!validated) {
            frames.add(new Frame.Challenge(token));
            challenges++;
            nextChallengeNs = nowNs + retryNs;
            bytes = (int) Math.min(bytes, allowanceBytes);
            allowanceBytes -= bytes;
        }
        return new Probe(route, frames, bytes);
    }
}
