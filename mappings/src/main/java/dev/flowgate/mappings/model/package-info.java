/** A gateway's configuration as immutable values. This is all that a running gateway needs of this module. */
@NullMarked
package dev.flowgate.mappings.model;

import org.jspecify.annotations.NullMarked;
