/** The product as a user meets it: the built jar in processes of its own, on loopback. */
@NullMarked
package dev.flowgate.e2e;

import org.jspecify.annotations.NullMarked;
