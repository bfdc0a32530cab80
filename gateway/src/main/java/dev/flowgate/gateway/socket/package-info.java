/** What TCP and UDP ends have in common: the event loops, connecting, and socket errors. */
@NullMarked
package dev.flowgate.gateway.socket;

import org.jspecify.annotations.NullMarked;
