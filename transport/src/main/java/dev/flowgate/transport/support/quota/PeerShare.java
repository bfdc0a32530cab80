package dev.flowgate.transport.support.quota;

/**
 * Keeps one peer from taking all of a shared limit. While there are several peers, a peer's own use counts twice
 * against the limit, so it can take at most half of what the others leave. The transport enforces this rule, and the
 * gateway uses it to evict idle UDP conversations before the transport refuses a flow.
 */
public final class PeerShare {
    private PeerShare() {}

    /** How many times a peer's own use counts. */
    public static int ownWeight(boolean severalPeers) {
        return severalPeers ? 2 : 1;
    }

    /**
     * The use that counts against the limit when this peer asks for more.
     *
     * @param total what all peers use, including this one
     * @param own what this peer uses
     */
    public static long countedUse(long total, long own, boolean severalPeers) {
        return total + (ownWeight(severalPeers) - 1) * own;
    }
}
