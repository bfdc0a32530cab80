/** The flows of one link: their streams, credit and memory, and whose bytes go next. */
@NullMarked
package dev.flowgate.transport.internal.flows;

import org.jspecify.annotations.NullMarked;
