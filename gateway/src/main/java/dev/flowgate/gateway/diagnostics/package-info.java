/**
 * The built-in service behind {@code flowgate ping} and {@code flowgate perf}, and its clients. A flow starts with a
 * {@link dev.flowgate.gateway.diagnostics.DiagnosticsRequest}, which says what the {@link
 * dev.flowgate.gateway.diagnostics.DiagnosticsResponder} does with the rest of it.
 */
@NullMarked
package dev.flowgate.gateway.diagnostics;

import org.jspecify.annotations.NullMarked;
