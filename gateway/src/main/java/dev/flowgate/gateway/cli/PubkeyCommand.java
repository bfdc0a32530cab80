package dev.flowgate.gateway.cli;

import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "pubkey", description = "Print the public key of a private key.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class PubkeyCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(paramLabel = "FILE", description = "A file that keygen wrote.")
    Path file;

    @Override
    public Integer call() throws UnusableFileException {
        spec.commandLine().getOut().println(UserFiles.readKey(file).publicKey());
        return ExitCode.OK;
    }
}
