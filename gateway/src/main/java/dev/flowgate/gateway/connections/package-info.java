/** The life of each connection, and what is counted and logged of it. */
@NullMarked
package dev.flowgate.gateway.connections;

import org.jspecify.annotations.NullMarked;
