/** The flows of one link: streams and messages, flow control, buffers and scheduling. */
@NullMarked
package dev.flowgate.transport.internal.flows;

import org.jspecify.annotations.NullMarked;
