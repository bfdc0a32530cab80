/** Checks keys and values as they are read: types, names, addresses, duplicates and unknown keys. */
@NullMarked
package dev.flowgate.mappings.validation;

import org.jspecify.annotations.NullMarked;
