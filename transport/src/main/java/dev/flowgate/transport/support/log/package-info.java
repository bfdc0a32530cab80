/** Limits the rate of repeated log lines. */
@NullMarked
package dev.flowgate.transport.support.log;

import org.jspecify.annotations.NullMarked;
