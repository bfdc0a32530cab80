/** Flows as a program sees them: conversations with a named service. Part of the public API. */
@NullMarked
package dev.flowgate.transport.flow;

import org.jspecify.annotations.NullMarked;
