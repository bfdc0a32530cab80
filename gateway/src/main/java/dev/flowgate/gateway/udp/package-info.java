/** UDP sockets as the ends of pipes. Datagrams keep their boundaries, and what finds no room is dropped and counted. */
@NullMarked
package dev.flowgate.gateway.udp;

import org.jspecify.annotations.NullMarked;
