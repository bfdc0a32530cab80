package dev.flowgate.mappings;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.mappings.problem.Problem;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.springframework.util.FileSystemUtils;

/** A folder with a key file, an environment, and a loader that knows the controllers bbr, cubic and fixed. */
final class ConfigurationFolder {
    static final Path EXAMPLES = Path.of("examples");
    static final String PRIVATE_KEY = key(0);

    /** Lines 1 to 7 of a valid file. What a test appends starts on line 8, among the peers. */
    static final String HEAD = """
            flowgate:
              name: core
              key-file: core.key
              listen: 0.0.0.0:7400
              peers:
                - name: edge
                  public-key: %s
            """.formatted(key(1));

    final Path folder;
    final Path file;
    final Map<String, String> environment = new HashMap<>();
    final ConfigurationLoader loader = new ConfigurationLoader(ConfigurationFolder::checkCongestion, environment::get);

    ConfigurationFolder(Path folder) throws IOException {
        this.folder = folder;
        this.file = folder.resolve("core.yaml");
        Files.writeString(folder.resolve("core.key"), PRIVATE_KEY + "\n");
    }

    static String key(int number) {
        return Base64.getEncoder()
                .encodeToString(
                        ByteBuffer.allocate(32).putInt(number).putInt(-1).array());
    }

    /** A file whose mappings, given in YAML's one-line form without the braces, are on lines 9, 10 and so on. */
    static String withMappings(String... mappings) {
        return HEAD + "  mappings:\n    - {" + String.join("}\n    - {", mappings) + "}\n";
    }

    /** Copies the examples here, and gives each its key file. */
    void copyExamples() throws IOException {
        FileSystemUtils.copyRecursively(EXAMPLES, folder);
        for (String name : List.of("core", "edge", "hub", "branch", "campus")) {
            write(name + ".key", PRIVATE_KEY);
        }
    }

    /** Writes a file, and the folders that lead to it. */
    Path write(String name, String text) throws IOException {
        Path path = folder.resolve(name);
        Files.createDirectories(path.getParent());
        return Files.writeString(path, text);
    }

    Path link(String name, String target) throws IOException {
        return Files.createSymbolicLink(folder.resolve(name), Path.of(target));
    }

    /** A list of one mapping, which offers the service. */
    static String offer(String service) {
        return "- {type: flow-to-tcp, service: " + service + ", target: 'h:1', allow: edge}\n";
    }

    /** A valid file with {@code include} on line 8. */
    static String including(String... patterns) {
        return HEAD + "  include: ['" + String.join("', '", patterns) + "']\n";
    }

    /** The errors of a file that must be refused, or else its warnings, with paths relative to the folder. */
    List<String> problems(String text) throws IOException {
        List<Problem> problems;
        try {
            problems = load(text).warnings();
        } catch (ConfigurationException refusal) {
            return refusal.problems().stream().map(this::relative).toList();
        }
        return problems.stream().map(problem -> "warning " + relative(problem)).toList();
    }

    private String relative(Problem problem) {
        return problem.toString().replace(folder + "/", "");
    }

    Configuration load(String text) throws IOException, ConfigurationException {
        return load(text.getBytes(UTF_8));
    }

    Configuration load(byte[] bytes) throws IOException, ConfigurationException {
        return loader.load(Files.write(file, bytes));
    }

    /** The errors of a file that must be refused, each as "line: message". */
    List<String> errors(String text) {
        return errors(text.getBytes(UTF_8));
    }

    List<String> errors(byte[] bytes) {
        ConfigurationException refusal = catchThrowableOfType(ConfigurationException.class, () -> load(bytes));
        assertThat(refusal).as("the refusal").isNotNull();
        return lines(refusal.problems());
    }

    /** The error of a file that has exactly one. */
    String error(String text) {
        List<String> errors = errors(text);
        assertThat(errors).hasSize(1);
        return errors.get(0);
    }

    static List<String> lines(List<Problem> problems) {
        return problems.stream()
                .map(problem -> problem.line() + ": " + problem.message())
                .toList();
    }

    private static void checkCongestion(String name, long bitsPerSecond) {
        if (!List.of("bbr", "cubic", "fixed").contains(name)) {
            throw new IllegalArgumentException("there is no controller " + name);
        }
        if (name.equals("fixed") != (bitsPerSecond > 0)) {
            throw new IllegalArgumentException(name + (bitsPerSecond > 0 ? " takes no rate" : " needs a rate"));
        }
    }
}
