/** The bytes on the wire: datagram headers, frames and the integers in them. */
@NullMarked
package dev.flowgate.transport.internal.wire;

import org.jspecify.annotations.NullMarked;
