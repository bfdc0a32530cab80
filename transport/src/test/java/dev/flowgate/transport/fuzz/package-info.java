/** Jazzer targets for all that parses what a network sends. The Maven profile {@code fuzz} runs them. */
package dev.flowgate.transport.fuzz;
