/**
 * The default congestion controller: BBR, with a layer that makes up for random loss. Section numbers refer to
 * draft-ietf-ccwg-bbr-06. The manual's page on congestion control lists where this departs from it, and why.
 */
@NullMarked
package dev.flowgate.transport.internal.congestion.bbr;

import org.jspecify.annotations.NullMarked;
