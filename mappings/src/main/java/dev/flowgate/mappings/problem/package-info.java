/** Errors and warnings about a configuration, each with its file and line. */
@NullMarked
package dev.flowgate.mappings.problem;

import org.jspecify.annotations.NullMarked;
