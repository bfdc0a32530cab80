/** The paths of a link: their addresses, validation, liveness and datagram size, and the choice among them. */
@NullMarked
package dev.flowgate.transport.internal.path;

import org.jspecify.annotations.NullMarked;
