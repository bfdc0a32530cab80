/** The syntax of single values: quantities, globs and keywords, and how a value is quoted in a message. */
@NullMarked
package dev.flowgate.mappings.syntax;

import org.jspecify.annotations.NullMarked;
