/** A listening UDP port that answers from the address that was asked. */
@NullMarked
package dev.flowgate.transport.support.udp;

import org.jspecify.annotations.NullMarked;
