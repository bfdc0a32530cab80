/** The {@code flowgate} command line. Only {@code run} and {@code demo} start Spring. */
@NullMarked
package dev.flowgate.gateway.cli;

import org.jspecify.annotations.NullMarked;
