/** Starts the built jar and other programs for the end-to-end tests, and keeps their output. */
@NullMarked
package dev.flowgate.harness;

import org.jspecify.annotations.NullMarked;
