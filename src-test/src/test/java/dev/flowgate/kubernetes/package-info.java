/**
 * The image, the chart, the dashboard and the alerts, as far as they can be run without a cluster or a container engine.
 * Helm, Prometheus and the gateways are real. The API server, the kubelet, kube-proxy and the image builder are faked.
 */
@NullMarked
package dev.flowgate.kubernetes;

import org.jspecify.annotations.NullMarked;
