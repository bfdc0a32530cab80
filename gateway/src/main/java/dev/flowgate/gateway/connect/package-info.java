/** {@code flowgate connect}: one flow between a service and the standard streams. */
@NullMarked
package dev.flowgate.gateway.connect;

import org.jspecify.annotations.NullMarked;
