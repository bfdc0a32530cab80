/** One reader for each part of a configuration: peers, mappings, included files and Spring properties. */
@NullMarked
package dev.flowgate.mappings.reading;

import org.jspecify.annotations.NullMarked;
