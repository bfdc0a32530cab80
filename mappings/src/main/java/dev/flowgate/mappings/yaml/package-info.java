/** Parses YAML and JSON into a tree that keeps line numbers, and explains syntax errors. */
@NullMarked
package dev.flowgate.mappings.yaml;

import org.jspecify.annotations.NullMarked;
