package dev.flowgate.transport.sim;

import java.net.InetSocketAddress;
import java.util.List;

/**
 * How a {@link Nat} treats UDP, in the terms of RFC 4787. The constants have the older names of RFC 3489.
 *
 * @param mapping what of a destination decides whether an inside socket gets another public port (§4.1)
 * @param filtering what of a sender must match an earlier destination for its packets to be let in (§5)
 */
public record NatBehaviour(Dependence mapping, Dependence filtering) {
    public static final NatBehaviour FULL_CONE = new NatBehaviour(Dependence.NONE, Dependence.NONE);
    public static final NatBehaviour RESTRICTED_CONE = new NatBehaviour(Dependence.NONE, Dependence.ADDRESS);
    /** Most home routers. */
    public static final NatBehaviour PORT_RESTRICTED_CONE =
            new NatBehaviour(Dependence.NONE, Dependence.ADDRESS_AND_PORT);
    /** Many mobile carriers and company firewalls. */
    public static final NatBehaviour SYMMETRIC =
            new NatBehaviour(Dependence.ADDRESS_AND_PORT, Dependence.ADDRESS_AND_PORT);

    /** The named behaviours, from the most open to the strictest. */
    public static final List<NatBehaviour> NAMED = List.of(FULL_CONE, RESTRICTED_CONE, PORT_RESTRICTED_CONE, SYMMETRIC);

    /** The part of a remote endpoint that matters. */
    public enum Dependence {
        /** "Endpoint-independent". */
        NONE,
        ADDRESS,
        ADDRESS_AND_PORT;

        private static final InetSocketAddress ANY = new InetSocketAddress(0);

        /** The endpoint without the parts that do not matter. */
        InetSocketAddress mask(InetSocketAddress remote) {
            return switch (this) {
                case NONE -> ANY;
                case ADDRESS -> new InetSocketAddress(remote.getAddress(), 0);
                case ADDRESS_AND_PORT -> remote;
            };
        }
    }
}
