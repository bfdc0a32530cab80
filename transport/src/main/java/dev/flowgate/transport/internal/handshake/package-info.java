/** The three datagrams that set up a link: hello, cookie and welcome. */
@NullMarked
package dev.flowgate.transport.internal.handshake;

import org.jspecify.annotations.NullMarked;
