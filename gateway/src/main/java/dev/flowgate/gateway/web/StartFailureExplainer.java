package dev.flowgate.gateway.web;

import dev.flowgate.gateway.runtime.StartException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.core.env.Environment;
import reactor.netty.ChannelBindException;

/** Turns the exception chain of a failed Spring start into one sentence for the user. */
final class StartFailureExplainer {
    private static final int MAX_CAUSES = 32;

    private StartFailureExplainer() {}

    static StartException explain(RuntimeException failure, Environment environment) {
        List<Throwable> chain = Stream.<Throwable>iterate(failure, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSES)
                .toList();
        for (Throwable cause : chain) {
            if (cause instanceof StartException ours) {
                return ours;
            }
            if (cause instanceof ChannelBindException bind) {
                String port = String.valueOf(bind.localPort());
                String listener = port.equals(environment.getProperty("management.server.port"))
                        ? "the actuator (management.server.port)"
                        : "the HTTP server (server.port)";
                return StartException.cannotListen(listener, bind.localHost() + ":" + port, bind);
            }
            if (cause instanceof BindException setting) {
                // Its causes quote the value, which may be a password.
                return StartException.wrongSetting(setting.getName() + " has a value that Spring cannot use", failure);
            }
        }
        return new StartException("cannot start: " + chain.get(chain.size() - 1), failure);
    }
}
