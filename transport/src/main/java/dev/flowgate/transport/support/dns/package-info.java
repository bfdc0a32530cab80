/** Resolves host names in the background, and follows their addresses as they change. */
@NullMarked
package dev.flowgate.transport.support.dns;

import org.jspecify.annotations.NullMarked;
