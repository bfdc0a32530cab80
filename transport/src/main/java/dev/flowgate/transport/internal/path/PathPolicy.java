package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.flow.UplinkPolicy;
import java.util.Set;

/**
 * What both sides together ask of a flow's paths.
 *
 * @param localUplinks this side's uplinks that it may use, or none for all
 * @param peerUplinks the same for the peer's
 */
public record PathPolicy(Set<String> localUplinks, Set<String> peerUplinks, boolean redundant) {
    public static final PathPolicy ANY = new PathPolicy(Set.of(), Set.of(), false);

    public static PathPolicy of(UplinkPolicy local, UplinkPolicy peers) {
        return local.equals(UplinkPolicy.ANY) && peers.equals(UplinkPolicy.ANY)
                ? ANY
                : new PathPolicy(local.uplinks(), peers.uplinks(), local.redundant() || peers.redundant());
    }

    boolean permits(Path path) {
        return (localUplinks.isEmpty() || localUplinks.contains(path.label().name()))
                && (peerUplinks.isEmpty()
                        || peerUplinks.contains(path.peersLabel().name()));
    }
}
