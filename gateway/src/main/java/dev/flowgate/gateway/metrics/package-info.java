/** A gateway's figures as Micrometer meters. They are read at each scrape, so traffic pays nothing for them. */
@NullMarked
package dev.flowgate.gateway.metrics;

import org.jspecify.annotations.NullMarked;
