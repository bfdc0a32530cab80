/** Running mappings. An ingress proxy turns connections into flows, and an egress proxy flows into connections. */
@NullMarked
package dev.flowgate.gateway.proxy;

import org.jspecify.annotations.NullMarked;
