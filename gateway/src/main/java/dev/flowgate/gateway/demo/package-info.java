/** Gateways, a sample web service and an emulated network on loopback, for a first look. */
@NullMarked
package dev.flowgate.gateway.demo;

import org.jspecify.annotations.NullMarked;
