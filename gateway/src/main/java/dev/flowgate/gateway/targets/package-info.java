/** The servers behind a service: which one gets the next connection, and whether any is up. */
@NullMarked
package dev.flowgate.gateway.targets;

import org.jspecify.annotations.NullMarked;
