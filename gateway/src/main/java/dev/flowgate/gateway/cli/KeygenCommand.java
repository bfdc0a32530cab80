package dev.flowgate.gateway.cli;

import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "keygen", description = "Write a new private key, and print its public key.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class KeygenCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(paramLabel = "FILE", description = "Where to write it. The file must not exist.")
    Path file;

    @Override
    public Integer call() throws UnusableFileException, IOException {
        PrivateKey key = PrivateKey.generate();
        UserFiles.writeKey(file, key);
        spec.commandLine().getOut().println(key.publicKey());
        return ExitCode.OK;
    }
}
