/** Judges the default congestion controller on many randomly drawn links, so that it is not tuned to a few. */
package dev.flowgate.transport.survey;
