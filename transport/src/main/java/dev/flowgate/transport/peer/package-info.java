/** Who an endpoint is, whom it talks to, and how its links are doing. Part of the public API. */
@NullMarked
package dev.flowgate.transport.peer;

import org.jspecify.annotations.NullMarked;
