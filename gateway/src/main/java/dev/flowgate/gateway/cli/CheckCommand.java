package dev.flowgate.gateway.cli;

import dev.flowgate.mappings.ConfigurationPrinter;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.problem.ConfigurationException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "check", description = "Validate a configuration, and print it in a normal form.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class CheckCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(paramLabel = "FILE", description = "The gateway's YAML file.")
    Path file;

    @Override
    public Integer call() throws ConfigurationException {
        Configuration configuration = UserFiles.readConfiguration(file);
        configuration.warnings().forEach(spec.commandLine().getErr()::println);
        spec.commandLine()
                .getOut()
                .append(ConfigurationPrinter.of(configuration))
                .flush();
        return ExitCode.OK;
    }
}
