package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.demo.Demo;
import dev.flowgate.gateway.runtime.StartException;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(name = "demo", description = "Run two gateways and a sample web service on loopback.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class DemoCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Override
    public Integer call() throws StartException, IOException, InterruptedException {
        Demo.run(spec.commandLine().getOut());
        return ExitCode.OK;
    }
}
