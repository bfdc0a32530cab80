/** The rule by which peers share a limited resource. */
@NullMarked
package dev.flowgate.transport.support.quota;

import org.jspecify.annotations.NullMarked;
