/** Counts the direct memory, heap and flows that peers and clients make an endpoint hold, and says what still fits. */
@NullMarked
package dev.flowgate.transport.internal.memory;

import org.jspecify.annotations.NullMarked;
