/** JMH benchmarks of the work that each packet costs. The Maven profile {@code jmh} runs them. */
package dev.flowgate.transport.bench;
