package dev.flowgate.gateway.web;

/** A response body that is computed piece by piece, as the client reads it. */
record StreamedBody(Iterable<byte[]> pieces) {}
