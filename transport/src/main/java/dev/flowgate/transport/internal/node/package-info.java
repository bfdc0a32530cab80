/** An endpoint without its sockets: it dials, answers, keeps the table of links and hands flows to services. */
@NullMarked
package dev.flowgate.transport.internal.node;

import org.jspecify.annotations.NullMarked;
