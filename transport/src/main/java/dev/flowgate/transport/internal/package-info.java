/**
 * Nothing in or below this package is API. Its classes are public only so that its packages can use each other, and any
 * release may change or remove them.
 */
@NullMarked
package dev.flowgate.transport.internal;

import org.jspecify.annotations.NullMarked;
