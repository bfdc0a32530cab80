/** Starts, reloads and stops a gateway. Nothing here needs Spring. */
@NullMarked
package dev.flowgate.gateway.runtime;

import org.jspecify.annotations.NullMarked;
