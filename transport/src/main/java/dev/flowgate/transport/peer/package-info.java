/** Keys, peers, and the status of their links. Part of the public API. */
@NullMarked
package dev.flowgate.transport.peer;

import org.jspecify.annotations.NullMarked;
