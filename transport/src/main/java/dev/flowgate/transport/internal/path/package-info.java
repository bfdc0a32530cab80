/** How a link's packets travel: which path is in use, which are being tried, and what size they carry. */
@NullMarked
package dev.flowgate.transport.internal.path;

import org.jspecify.annotations.NullMarked;
