/** Moves bytes and endings between two ends on one event loop, under a bound. Nothing here knows about sockets. */
@NullMarked
package dev.flowgate.gateway.pipe;

import org.jspecify.annotations.NullMarked;
