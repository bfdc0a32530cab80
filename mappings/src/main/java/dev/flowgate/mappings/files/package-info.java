/** Finds and reads configuration files within bounds, and detects when they change. */
@NullMarked
package dev.flowgate.mappings.files;

import org.jspecify.annotations.NullMarked;
