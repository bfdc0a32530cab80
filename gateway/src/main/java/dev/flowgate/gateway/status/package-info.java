/** Asks a running gateway over HTTP how it is, and lays its answers out for a terminal. */
@NullMarked
package dev.flowgate.gateway.status;

import org.jspecify.annotations.NullMarked;
