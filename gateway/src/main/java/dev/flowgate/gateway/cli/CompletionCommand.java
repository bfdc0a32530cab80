package dev.flowgate.gateway.cli;

import java.util.List;
import java.util.concurrent.Callable;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
        name = "completion",
        description = "Print a script that completes commands and options in bash and zsh.",
        footer = "%nTo use it, add this line to ~/.bashrc or ~/.zshrc:%n  source <(flowgate completion)")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class CompletionCommand implements Callable<Integer> {

    @Spec
    CommandSpec spec;

    @Parameters(arity = "0..1", paramLabel = "SHELL", description = "bash or zsh. The script is the same for both.")
    String shell = "bash";

    @Override
    public Integer call() {
        if (!List.of("bash", "zsh").contains(shell)) {
            throw new ParameterException(spec.commandLine(), "there is completion only for bash and zsh");
        }
        spec.commandLine()
                .getOut()
                .append(AutoComplete.bash(spec.root().name(), spec.root().commandLine()))
                .flush();
        return ExitCode.OK;
    }
}
