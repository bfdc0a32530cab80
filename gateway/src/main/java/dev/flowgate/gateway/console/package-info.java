/** Formatting for the commands' output: tables, numbers with units, and JSON. */
@NullMarked
package dev.flowgate.gateway.console;

import org.jspecify.annotations.NullMarked;
