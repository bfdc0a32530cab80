/** The life cycle of each connection: admission, eviction, counters and the access log. */
@NullMarked
package dev.flowgate.gateway.connections;

import org.jspecify.annotations.NullMarked;
