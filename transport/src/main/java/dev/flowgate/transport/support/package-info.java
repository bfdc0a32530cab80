/** Utilities that the transport shares with the gateway. They are not public API: any release may change them. */
@NullMarked
package dev.flowgate.transport.support;

import org.jspecify.annotations.NullMarked;
