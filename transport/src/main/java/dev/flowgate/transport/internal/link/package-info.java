/** One link: it composes paths, flows and service advertisements, and does no I/O. */
@NullMarked
package dev.flowgate.transport.internal.link;

import org.jspecify.annotations.NullMarked;
