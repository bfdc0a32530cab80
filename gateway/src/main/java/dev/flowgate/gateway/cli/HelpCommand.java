package dev.flowgate.gateway.cli;

import dev.flowgate.transport.support.text.ForeignText;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "help", description = "Describe a command.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class HelpCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(arity = "0..1", paramLabel = "COMMAND", description = "Without it, all commands are listed.")
    @Nullable
    String command;

    @Override
    public Integer call() {
        CommandLine flowgate = spec.root().commandLine();
        CommandLine described =
                command == null ? flowgate : flowgate.getSubcommands().get(command);
        if (described == null) {
            throw new ParameterException(flowgate, "there is no command " + ForeignText.quote(String.valueOf(command)));
        }
        described.usage(spec.commandLine().getOut());
        return ExitCode.OK;
    }
}
