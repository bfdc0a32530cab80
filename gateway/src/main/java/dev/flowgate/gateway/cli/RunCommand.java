package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.runtime.Reloader;
import dev.flowgate.gateway.runtime.Signals;
import dev.flowgate.gateway.runtime.StartException;
import dev.flowgate.gateway.web.Application;
import dev.flowgate.mappings.Configuration;
import dev.flowgate.mappings.ConfigurationException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Parameters;

@Command(name = "run", description = "Run a gateway until it is stopped.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class RunCommand implements Callable<Integer> {
    @Parameters(paramLabel = "FILE", description = "The gateway's YAML file.")
    Path file;

    @Override
    public Integer call() throws ConfigurationException, WrongFileException, StartException, InterruptedException {
        Reloader reloader = new Reloader(UserFiles.loader(), file);
        Signals.on("HUP", reloader::request);
        Configuration configuration = reloader.loadFirst();
        Application application = new Application(configuration, UserFiles.readKey(configuration.keyFile()), reloader);
        application.start();
        application.awaitStop();
        return ExitCode.OK;
    }
}
