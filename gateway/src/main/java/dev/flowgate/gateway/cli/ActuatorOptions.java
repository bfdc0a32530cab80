package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.LenientJson;
import dev.flowgate.gateway.status.ActuatorClient;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.function.BiConsumer;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The options of the commands that query a running gateway over HTTP: {@code status} and {@code flows}. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class ActuatorOptions {
    @Spec(Spec.Target.MIXEE)
    CommandSpec spec;

    @Option(
            names = "--url",
            paramLabel = "URL",
            defaultValue = "http://127.0.0.1:" + ActuatorClient.DEFAULT_PORT,
            description = "The gateway's HTTP address, as a URL or HOST:PORT. Default: ${DEFAULT-VALUE}.")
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

    ActuatorClient actuator() {
        try {
            return new ActuatorClient(url, timeout);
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
