package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.LenientJson;
import dev.flowgate.mappings.ConfigurationPrinter;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.mappings.problem.Problem;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(name = "check", description = "Validate a configuration, and print it in a normal form.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields
final class CheckCommand implements Callable<Integer> {
    @Spec
    CommandSpec spec;

    @Parameters(paramLabel = "FILE", description = "The gateway's YAML file.")
    Path file;

    @Option(names = "--json", description = "Print the verdict, the errors, the warnings and the normal form as JSON.")
    boolean json;

    @Override
    public Integer call() throws ConfigurationException {
        if (json) {
            return checkAsJson();
        }
        Configuration configuration = UserFiles.readConfiguration(file);
        configuration.warnings().forEach(spec.commandLine().getErr()::println);
        spec.commandLine()
                .getOut()
                .append(ConfigurationPrinter.of(configuration))
                .flush();
        return ExitCode.OK;
    }

    private int checkAsJson() {
        try {
            Configuration configuration = UserFiles.readConfiguration(file);
            Map<String, Object> result = verdict(List.of(), configuration.warnings());
            result.put("configuration", ConfigurationPrinter.asTree(configuration));
            spec.commandLine().getOut().println(new LenientJson(result));
            return ExitCode.OK;
        } catch (ConfigurationException e) {
            spec.commandLine().getOut().println(new LenientJson(verdict(e.problems(), List.of())));
            return ExitCode.USAGE;
        }
    }

    private static Map<String, Object> verdict(List<Problem> errors, List<Problem> warnings) {
        Map<String, Object> result = new LinkedHashMap<>();
        result.put("valid", errors.isEmpty());
        result.put("errors", errors.stream().map(CheckCommand::fieldsOf).toList());
        result.put("warnings", warnings.stream().map(CheckCommand::fieldsOf).toList());
        return result;
    }

    private static Map<String, Object> fieldsOf(Problem problem) {
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("file", problem.file().toString());
        fields.put("line", problem.line());
        fields.put("message", problem.message());
        return fields;
    }
}
