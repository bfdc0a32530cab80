package dev.flowgate.gateway.web;

import ch.qos.logback.classic.LoggerContext;
import dev.flowgate.gateway.logging.BackgroundLog;
import dev.flowgate.gateway.logging.StandardStreams;
import dev.flowgate.gateway.runtime.ConfigurationReloader;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.ProcessSignals;
import dev.flowgate.gateway.runtime.ReloadStatus;
import dev.flowgate.gateway.runtime.StartException;
import dev.flowgate.gateway.runtime.WarmUp;
import dev.flowgate.mappings.model.Configuration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.context.event.ApplicationEnvironmentPreparedEvent;
import org.springframework.boot.context.logging.LoggingApplicationListener;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.ApplicationListener;
import org.springframework.context.annotation.Import;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.StandardEnvironment;

/**
 * Runs a gateway inside Spring Boot, which provides logging and HTTP. It drains and closes the gateway when the process
 * is told to stop.
 */
public final class GatewayApplication {
    private static final Logger log = LoggerFactory.getLogger(GatewayApplication.class);

    /** Properties that nothing can override: HTTP is read-only, and a stray {@code application.yaml} is not read. */
    private static final Map<String, Object> FIXED = Map.of(
            "management.endpoints.access.max-permitted", "read-only",
            "spring.config.location", "classpath:/flowgate.properties");

    private final Configuration configuration;

    private final @Nullable ConfigurationReloader reloader;
    private final CountDownLatch stopped = new CountDownLatch(1);
    private @Nullable Gateway gateway;
    private @Nullable BackgroundLog backgroundLog;

    @EnableAutoConfiguration
    @Import({HttpBeans.class, ScrapeExtension.class, MetricsExtension.class})
    static final class Beans {}

    /** Makes an application that never reloads its configuration. */
    public GatewayApplication(Configuration configuration) {
        this(configuration, null);
    }

    public GatewayApplication(Configuration configuration, @Nullable ConfigurationReloader reloader) {
        this.reloader = reloader;
        this.configuration = configuration;
    }

    /** Blocks until the gateway and its HTTP server are ready. */
    public void start() throws StartException {
        Map<String, Object> properties = new LinkedHashMap<>(configuration.springProperties());
        properties.putAll(FIXED);
        StandardEnvironment environment = new StandardEnvironment();
        environment.getPropertySources().addFirst(new MapPropertySource("the gateway's file", properties));

        if ("-1".equals(environment.getProperty("server.port"))) {
            properties.put("spring.main.web-application-type", "none"); // On Netty, Spring would try to bind -1.
        }
        SpringApplication spring = new SpringApplication(Beans.class);
        spring.setEnvironment(environment);
        spring.setRegisterShutdownHook(false); // Spring's hook would stop HTTP and readiness before the drain.
        spring.addListeners(new LogInstaller());
        spring.addInitializers((ApplicationContextInitializer<GenericApplicationContext>) this::startGateway);
        try {
            logReady(spring.run().getEnvironment());
        } catch (RuntimeException e) {
            if (gateway != null) {
                gateway.close();
            }
            stopLog();
            throw StartFailureExplainer.explain(e, environment);
        }
        WarmUp.start(configuration.settings().epoll());
    }

    /** Blocks until the process is told to stop and the gateway has closed. */
    public void awaitStop() throws InterruptedException {
        stopped.await();
    }

    /** Runs after logging is set up and before any bean is created, so that links do not wait for the web stack. */
    private void startGateway(GenericApplicationContext context) {
        configuration.warnings().forEach(warning -> log.warn("{}", warning));
        Gateway started;
        try {
            started = Gateway.start(configuration);
        } catch (StartException e) {
            throw new IllegalStateException(e);
        }
        gateway = started;
        Runtime.getRuntime().addShutdownHook(new Thread(() -> stop(started, context), "flowgate-stop"));
        ReloadStatus unchanging = ReloadStatus.fresh();
        Supplier<ReloadStatus> reloads = reloader == null ? () -> unchanging : reloader::status;
        context.getBeanFactory().registerSingleton("gateway", started);
        context.registerBean(MonitoringBeans.class, () -> new MonitoringBeans(started, reloads));
        if (reloader != null) {
            reloader.follow(started);
        }
    }

    private void stop(Gateway running, GenericApplicationContext context) {
        if (!running.isStopping()) {
            ProcessSignals.on("TERM", running::endDrainNow);
            ProcessSignals.on("INT", running::endDrainNow);
            running.drain();
        }
        running.close();
        context.close();
        stopLog();
        stopped.countDown();
    }

    private void stopLog() {
        if (backgroundLog != null) {
            backgroundLog.stop();
        }
        StandardStreams.flush();
    }

    private void logReady(Environment environment) {
        String port = environment.getProperty("local.server.port", "-1");
        log.info(
                "gateway {} is ready, {}",
                configuration.name(),
                port.equals("-1") ? "without HTTP" : "with HTTP on port " + port);
    }

    /**
     * Installs the background log right after Spring has set up logging, so that no startup line can block the start.
     */
    private final class LogInstaller implements ApplicationListener<ApplicationEnvironmentPreparedEvent>, Ordered {
        @Override
        public void onApplicationEvent(ApplicationEnvironmentPreparedEvent event) {
            backgroundLog = BackgroundLog.install((LoggerContext) LoggerFactory.getILoggerFactory());
        }

        @Override
        public int getOrder() {
            return LoggingApplicationListener.DEFAULT_ORDER + 1;
        }
    }
}
