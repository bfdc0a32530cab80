/** End-to-end tests: the built jar runs in separate processes, on loopback. */
@NullMarked
package dev.flowgate.e2e;

import org.jspecify.annotations.NullMarked;
