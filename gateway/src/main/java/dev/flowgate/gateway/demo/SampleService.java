package dev.flowgate.gateway.demo;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpHeaderNames;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;

/** The web service behind the demo's gateways: a greeting, an echo, and a download that is long enough to time. */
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
                        .get(
                                "/1GiB",
                                (request, response) -> response.header(
                                                HttpHeaderNames.CONTENT_LENGTH, String.valueOf(DOWNLOAD_BYTES))
                                        .send(Flux.range(0, DOWNLOAD_BYTES / BLOCK_BYTES)
                                                .map(block -> zeros.duplicate()))))
                .bindNow();
    }
}
