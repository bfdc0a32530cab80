/** A gateway's metrics. They are read from its own counters at each scrape, so traffic pays nothing for them. */
@NullMarked
package dev.flowgate.gateway.metrics;

import org.jspecify.annotations.NullMarked;
