/** The Noise handshake and packet protection, composed from the JDK's primitives. Not API. */
@NullMarked
package dev.flowgate.transport.internal.crypto;

import org.jspecify.annotations.NullMarked;
