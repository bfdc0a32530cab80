/**
 * A deterministic network simulator, in which real endpoints run in virtual time.
 *
 * <ul>
 *   <li>{@link dev.flowgate.transport.sim.Simulator} has the clock, the events and the seeded random numbers.
 *   <li>{@link dev.flowgate.transport.sim.Network} is a graph of hosts, routers, NATs, balancers and links. It knows
 *       nothing of the transport.
 *   <li>{@link dev.flowgate.transport.sim.Site} runs an endpoint on a host, and {@link dev.flowgate.transport.sim.App}
 *       is one end of a flow, which checks all that it receives.
 *   <li>{@link dev.flowgate.transport.sim.Pair} is two sites on a {@link dev.flowgate.transport.sim.Wan}, which is all
 *       that most tests need.
 * </ul>
 */
@NullMarked
package dev.flowgate.transport.sim;

import org.jspecify.annotations.NullMarked;
