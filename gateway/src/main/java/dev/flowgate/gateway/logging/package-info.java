/** Bounded queues in front of the log and the standard streams, so that a blocked output blocks no other thread. */
@NullMarked
package dev.flowgate.gateway.logging;

import org.jspecify.annotations.NullMarked;
