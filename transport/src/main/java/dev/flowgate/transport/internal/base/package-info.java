/** Small tools that know nothing of the protocol. */
@NullMarked
package dev.flowgate.transport.internal.base;

import org.jspecify.annotations.NullMarked;
