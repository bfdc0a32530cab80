package dev.flowgate.gateway.web;

import io.netty.channel.ChannelOption;
import io.netty.channel.FixedRecvByteBufAllocator;
import java.time.Duration;
import java.util.Objects;
import org.springframework.boot.actuate.autoconfigure.web.ManagementContextConfiguration;
import org.springframework.boot.actuate.autoconfigure.web.ManagementContextType;
import org.springframework.boot.reactor.netty.NettyReactiveWebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.core.Ordered;
import reactor.netty.http.Http2SettingsSpec;
import reactor.netty.http.server.HttpServer;

/**
 * Applies the limits to an HTTP server, after Spring has applied {@code server.*}. A separate management port has its
 * own context, which loads this class from the list in {@code META-INF/spring}.
 */
@ManagementContextConfiguration(value = ManagementContextType.CHILD, proxyBeanMethods = false)
final class HttpServerLimits implements WebServerFactoryCustomizer<NettyReactiveWebServerFactory>, Ordered {
    static final int MAX_HTTP2_STREAMS = 8;

    /** All requests in one read are parsed at once, so small reads keep few pipelined requests in memory. */
    private static final int READ_BYTES = 1024;

    /** Linux would grow the buffer to megabytes for a client that does not read, and charge that to the container. */
    private static final int SEND_BUFFER_BYTES = 256 << 10;

    private final HttpConnectionLimiter connections;

    HttpServerLimits(HttpConnectionLimiter connections) {
        this.connections = connections;
    }

    @Override
    public int getOrder() {
        return LOWEST_PRECEDENCE;
    }

    @Override
    public void customize(NettyReactiveWebServerFactory factory) {
        factory.addServerCustomizers(this::apply);
    }

    HttpServer apply(HttpServer server) {
        Duration idleTimeout =
                Objects.requireNonNullElse(server.configuration().idleTimeout(), HttpConnectionHandler.IDLE_TIMEOUT);
        Http2SettingsSpec http2 = server.configuration().http2SettingsSpec();
        Long maxHeaderBytes = http2 == null ? null : http2.maxHeaderListSize();
        return server.childOption(ChannelOption.SO_SNDBUF, SEND_BUFFER_BYTES)
                .http2Settings(settings -> {
                    settings.maxConcurrentStreams(MAX_HTTP2_STREAMS);
                    if (maxHeaderBytes != null) {
                        settings.maxHeaderListSize(maxHeaderBytes);
                    }
                })
                .doOnChannelInit((observer, channel, address) -> {
                    channel.config().setRecvByteBufAllocator(new FixedRecvByteBufAllocator(READ_BYTES));
                    HttpConnectionHandler.install(channel, connections, idleTimeout);
                })
                .mapHandle((handling, connection) ->
                        HttpConnectionHandler.of(connection.channel()).serve(handling));
    }
}
