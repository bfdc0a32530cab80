/** Fetches a running gateway's status, flows and network over HTTP, and formats them for a terminal. */
@NullMarked
package dev.flowgate.gateway.status;

import org.jspecify.annotations.NullMarked;
