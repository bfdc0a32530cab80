package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.status.StatusReport;
import dev.flowgate.mappings.problem.ConfigurationException;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;

@Command(name = "status", description = "Show a running gateway's troubles, peers and mappings.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class StatusCommand implements Callable<Integer> {
    @Mixin
    ActuatorOptions options;

    @Override
    public Integer call() throws ConfigurationException, UnusableFileException, IOException, InterruptedException {
        options.print(options.actuator().status(), StatusReport::print);
        return ExitCode.OK;
    }
}
