/** The Spring Boot application around a gateway: logging, health and the read-only actuator. */
@NullMarked
package dev.flowgate.gateway.web;

import org.jspecify.annotations.NullMarked;
