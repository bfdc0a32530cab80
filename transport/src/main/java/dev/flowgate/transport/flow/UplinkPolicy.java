package dev.flowgate.transport.flow;

import dev.flowgate.transport.peer.Uplink;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What one side asks of the paths that carry a flow, in both directions. The other side obeys it too.
 *
 * @param uplinks the only uplinks of the asking side that the flow may use, or none for all. While none of them works,
 *     the flow waits.
 * @param redundant whether to send everything on the two best paths that the flow may use
 */
public record UplinkPolicy(Set<String> uplinks, boolean redundant) {
    /** Any uplink, and one copy. */
    public static final UplinkPolicy ANY = new UplinkPolicy(Set.of(), false);

    public UplinkPolicy {
        uplinks = Set.copyOf(uplinks);
        uplinks.forEach(Uplink::checkName);
        if (uplinks.size() > Uplink.MAX_UPLINKS) {
            throw new IllegalArgumentException("a policy names at most " + Uplink.MAX_UPLINKS + " uplinks");
        }
    }

    public static UplinkPolicy only(String first, String... others) {
        return new UplinkPolicy(
                Set.copyOf(Stream.concat(Stream.of(first), Stream.of(others)).toList()), false);
    }

    public UplinkPolicy withRedundancy() {
        return new UplinkPolicy(uplinks, true);
    }
}
