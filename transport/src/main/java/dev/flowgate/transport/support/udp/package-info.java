/** A listening UDP port that replies from the address to which each datagram was sent. */
@NullMarked
package dev.flowgate.transport.support.udp;

import org.jspecify.annotations.NullMarked;
