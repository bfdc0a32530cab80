/** What TCP and UDP ends have in common: the event loops, dialling, and the system's errors. */
@NullMarked
package dev.flowgate.gateway.socket;

import org.jspecify.annotations.NullMarked;
