/** Accounts for the direct memory, heap and flows that an endpoint holds for peers and clients, and limits them. */
@NullMarked
package dev.flowgate.transport.internal.memory;

import org.jspecify.annotations.NullMarked;
