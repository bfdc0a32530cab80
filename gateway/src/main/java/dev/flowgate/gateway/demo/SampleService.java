package dev.flowgate.gateway.demo;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpHeaderNames;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.NettyOutbound;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/** The web service behind the demo's gateways: a greeting, an echo, a sink for uploads, and a long download. */
final class SampleService {
    private static final int BLOCK_BYTES = 64 * 1024;
    private static final int DOWNLOAD_BYTES = 1 << 30;

    private SampleService() {}

    /** Listens on any free port of the host, until the process ends. */
    static DisposableServer start(String host) {
        ByteBuf zeros =
                Unpooled.unreleasableBuffer(Unpooled.directBuffer(BLOCK_BYTES).writeZero(BLOCK_BYTES));
        return HttpServer.create()
                .host(host)
                .port(0)
                .route(routes -> routes.get(
                                "/",
                                (request, response) -> response.header(HttpHeaderNames.CONTENT_TYPE, "text/plain")
                                        .sendString(Mono.just("Hello from the far side of two gateways.\n")))
                        .post(
                                "/echo",
                                (request, response) -> response.header(
                                                HttpHeaderNames.CONTENT_TYPE, "application/octet-stream")
                                        .send(request.receive().retain()))
                        .put("/upload", SampleService::discard)
                        .get(
                                "/1GiB",
                                (request, response) -> response.header(
                                                HttpHeaderNames.CONTENT_LENGTH, String.valueOf(DOWNLOAD_BYTES))
                                        .send(Flux.range(0, DOWNLOAD_BYTES / BLOCK_BYTES)
                                                .map(block -> zeros.duplicate()))))
                .bindNow();
    }

    private static NettyOutbound discard(HttpServerRequest request, HttpServerResponse response) {
        Mono<Long> bytes = request.receive().reduce(0L, (sum, chunk) -> sum + chunk.readableBytes());
        return response.header(HttpHeaderNames.CONTENT_TYPE, "text/plain")
                .sendString(bytes.map(sum -> "Received " + sum + " bytes.\n"));
    }
}
