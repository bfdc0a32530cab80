/** One link: it composes keys, paths, recovery and flows, and does no I/O. */
@NullMarked
package dev.flowgate.transport.internal.link;

import org.jspecify.annotations.NullMarked;
