package dev.flowgate.gateway.demo;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpHeaderNames;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Hooks;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.NettyOutbound;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/** The web service behind the demo's gateways: a greeting, an echo, a sink for uploads, and a long download. */
final class SampleService {
    private static final Logger log = LoggerFactory.getLogger(SampleService.class);
    private static final int BLOCK_BYTES = 64 * 1024;
    private static final int DOWNLOAD_BYTES = 1 << 30;

    private SampleService() {}

    /** Listens on any free port of the host, until the process ends. */
    static DisposableServer start(String host) {
        // A reset that arrives after its request was cancelled has no subscriber. Reactor would log it as an error.
        Hooks.onErrorDropped(error -> log.atLevel(error instanceof IOException ? Level.DEBUG : Level.ERROR)
                .setCause(error)
                .log("an error came after its request had ended"));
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
                                        .send(body(request).map(ByteBuf::retain)))
                        .put("/upload", SampleService::discard)
                        .get(
                                "/1GiB",
                                (request, response) -> response.header(
                                                HttpHeaderNames.CONTENT_LENGTH, String.valueOf(DOWNLOAD_BYTES))
                                        .send(Flux.range(0, DOWNLOAD_BYTES / BLOCK_BYTES)
                                                .map(block -> zeros.duplicate()))))
                .bindNow();
    }

    /** The request's body. An upload that the client aborts just ends, so that it is not logged as a server error. */
    private static Flux<ByteBuf> body(HttpServerRequest request) {
        return request.receive().onErrorComplete();
    }

    private static NettyOutbound discard(HttpServerRequest request, HttpServerResponse response) {
        Mono<Long> bytes = body(request).reduce(0L, (sum, chunk) -> sum + chunk.readableBytes());
        return response.header(HttpHeaderNames.CONTENT_TYPE, "text/plain")
                .sendString(bytes.map(sum -> "Received " + sum + " bytes.\n"));
    }
}
