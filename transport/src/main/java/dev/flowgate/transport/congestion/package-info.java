/**
 * Congestion control: the choice of a controller, and the interface through which a third party adds one. Part of the
 * public API.
 */
@NullMarked
package dev.flowgate.transport.congestion;

import org.jspecify.annotations.NullMarked;
