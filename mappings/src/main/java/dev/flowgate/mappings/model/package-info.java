/** A gateway's configuration as immutable values. */
@NullMarked
package dev.flowgate.mappings.model;

import org.jspecify.annotations.NullMarked;
