/** Two gateways and a sample web service on loopback, for a first look. */
@NullMarked
package dev.flowgate.gateway.demo;

import org.jspecify.annotations.NullMarked;
