/** The driver: it runs the core on Netty's event loops, with real sockets, name lookup and the real clock. */
@NullMarked
package dev.flowgate.transport.internal.io;

import org.jspecify.annotations.NullMarked;
