/** Makes text from a peer or a file safe to print. */
@NullMarked
package dev.flowgate.transport.support.text;

import org.jspecify.annotations.NullMarked;
