/** Copies bytes, closes and resets between two ends on one event loop, with backpressure. Uses no sockets itself. */
@NullMarked
package dev.flowgate.gateway.pipe;

import org.jspecify.annotations.NullMarked;
