/** Stand-ins for what surrounds a gateway in tests: servers, clients and flows. */
@NullMarked
package dev.flowgate.gateway.testing;

import org.jspecify.annotations.NullMarked;
