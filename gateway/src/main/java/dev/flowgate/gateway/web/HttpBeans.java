package dev.flowgate.gateway.web;

import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.http.codec.ServerCodecConfigurer;
import org.springframework.web.reactive.config.WebFluxConfigurer;

/** The beans that both HTTP ports share: the connection limit, and the streaming of large responses. */
@Import({HttpServerLimits.class, PageHeaders.class})
final class HttpBeans {
    @Bean
    HttpConnectionLimiter httpConnections() {
        return HttpConnectionLimiter.forThisProcess();
    }

    @Bean
    HttpThreads httpThreads() {
        return HttpThreads.create();
    }

    @Bean
    WebFluxConfigurer streamedResponses(HttpThreads threads) {
        return new WebFluxConfigurer() {
            @Override
            public void configureHttpMessageCodecs(ServerCodecConfigurer codecs) {
                codecs.customCodecs().register(new StreamingWriter(threads.encoder()));
            }
        };
    }
}
