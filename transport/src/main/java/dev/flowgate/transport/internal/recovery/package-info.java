/** Acknowledgements, loss detection and pacing, after RFC 9002. */
@NullMarked
package dev.flowgate.transport.internal.recovery;

import org.jspecify.annotations.NullMarked;
