/** What commands print: tables, figures with their units, JSON, and foreign text made safe for a terminal. */
@NullMarked
package dev.flowgate.gateway.console;

import org.jspecify.annotations.NullMarked;
