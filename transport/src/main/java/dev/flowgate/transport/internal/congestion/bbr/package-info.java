/** The default congestion controller: a model of the path's rate and delay that tells random loss from congestion. */
@NullMarked
package dev.flowgate.transport.internal.congestion.bbr;

import org.jspecify.annotations.NullMarked;
