package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.status.FlowsReport;
import dev.flowgate.mappings.problem.ConfigurationException;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(name = "flows", description = "Show a running gateway's flows, and what limits each.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class FlowsCommand implements Callable<Integer> {
    private static final int MAX_LIMIT = 10_000;

    @Spec
    CommandSpec spec;

    @Mixin
    ActuatorOptions options;

    @Option(
            names = "--limit",
            paramLabel = "N",
            defaultValue = "100",
            description = "The most flows to show, up to " + MAX_LIMIT + ". Default: ${DEFAULT-VALUE}.")
    int limit;

    @Option(
            names = "--match",
            paramLabel = "TEXT",
            description = "Show only flows with this in their service, peer, client or target, in any letter case.")
    String match = "";

    @Option(
            names = "--sort",
            paramLabel = "KEY",
            defaultValue = "rate",
            description = "Show the greatest rate, bytes or age first. Default: ${DEFAULT-VALUE}.")
    String sort;

    @Override
    public Integer call() throws ConfigurationException, UnusableFileException, IOException, InterruptedException {
        OptionValues.requireWithin(spec.commandLine(), "--limit", limit, 1, MAX_LIMIT);
        String key = sort.toLowerCase(Locale.ROOT);
        if (!List.of("rate", "bytes", "age").contains(key)) {
            throw new ParameterException(spec.commandLine(), "--sort takes rate, bytes or age");
        }
        options.print(options.actuator().flows(limit, match, key), FlowsReport::print);
        return ExitCode.OK;
    }
}
