/** A gateway's metrics. Each scrape reads the gateway's existing counters, so they add no cost to traffic. */
@NullMarked
package dev.flowgate.gateway.metrics;

import org.jspecify.annotations.NullMarked;
