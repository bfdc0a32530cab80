/** A listening UDP port that answers from the address that was asked. Part of the public API. */
@NullMarked
package dev.flowgate.transport.udp;

import org.jspecify.annotations.NullMarked;
