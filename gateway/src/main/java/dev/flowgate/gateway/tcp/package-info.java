/** TCP sockets as the ends of pipes: listening, dialling, and telling a FIN from a reset on epoll and on NIO. */
@NullMarked
package dev.flowgate.gateway.tcp;

import org.jspecify.annotations.NullMarked;
