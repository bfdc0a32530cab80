package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.LenientJson;
import dev.flowgate.gateway.status.ActuatorClient;
import dev.flowgate.gateway.status.ActuatorUrl;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.transport.support.text.ForeignText;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * The options of the commands that query a running gateway over HTTP: {@code status}, {@code flows} and {@code network
 * status}.
 */
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class ActuatorOptions {
    private static final String DEFAULT_URL = "http://127.0.0.1:" + ActuatorClient.DEFAULT_PORT;

    @Spec(Spec.Target.MIXEE)
    CommandSpec spec;

    @Parameters(arity = "0..1", paramLabel = "FILE", description = "The gateway's YAML file, to find its HTTP address.")
    @Nullable
    Path file;

    @Option(
            names = "--url",
            paramLabel = "URL",
            description = "The gateway's HTTP address, as a URL or HOST:PORT. Default: " + DEFAULT_URL + ".")
    @Nullable
    String url;

    @Option(
            names = "--timeout",
            paramLabel = "TIME",
            defaultValue = "5s",
            converter = OptionValues.TimeConverter.class,
            description = "How long to wait for the answer. Default: ${DEFAULT-VALUE}.")
    Duration timeout;

    @Option(names = "--json", description = "Print the gateway's whole answer, as JSON.")
    boolean json;

    ActuatorClient actuator() throws ConfigurationException, UnusableFileException {
        if (file != null && url != null) {
            throw new ParameterException(spec.commandLine(), "name a file or --url, not both");
        }
        if (file != null) {
            Map<String, Object> properties = UserFiles.loader().loadSpringProperties(file);
            try {
                return new ActuatorClient(ActuatorUrl.of(properties), timeout);
            } catch (IllegalArgumentException e) {
                throw new UnusableFileException(
                        ForeignText.escape("cannot ask the gateway of " + file + ": " + e.getMessage()), e);
            }
        }
        try {
            return new ActuatorClient(Objects.requireNonNullElse(url, DEFAULT_URL), timeout);
        } catch (IllegalArgumentException e) {
            throw new ParameterException(spec.commandLine(), "Invalid value for option '--url': " + e.getMessage(), e);
        }
    }

    void print(LenientJson answer, BiConsumer<LenientJson, PrintWriter> report) {
        PrintWriter out = new PrintWriter(spec.commandLine().getOut()); // does not flush each line
        if (json) {
            out.println(answer);
        } else {
            report.accept(answer, out);
        }
        out.flush();
    }
}
