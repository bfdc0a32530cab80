/** The congestion controllers that come with the transport. Not API: they are chosen by name. */
@NullMarked
package dev.flowgate.transport.internal.congestion;

import org.jspecify.annotations.NullMarked;
