/** Mappings at work: each turns connections into flows, or flows into connections, and joins them with a pipe. */
@NullMarked
package dev.flowgate.gateway.proxy;

import org.jspecify.annotations.NullMarked;
