/** Puts a configuration to work as one running gateway. Nothing here needs Spring. */
@NullMarked
package dev.flowgate.gateway.runtime;

import org.jspecify.annotations.NullMarked;
