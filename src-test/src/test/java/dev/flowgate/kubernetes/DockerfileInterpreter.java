package dev.flowgate.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.harness.Build;
import java.io.IOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tools.jackson.databind.json.JsonMapper;

/**
 * Executes the project's Dockerfile without a container engine, and fails on an instruction that it does not know. Only
 * the base images are faked: see {@link ImageStage}.
 */
final class DockerfileInterpreter {
    private static final Path ROOT = Build.ROOT.normalize();

    private final Path folder;
    private final Path context;
    private final Map<String, ImageStage> stages = new HashMap<>();
    private ImageStage image;

    private DockerfileInterpreter(Path folder) throws IOException {
        this.folder = folder;
        context = Files.createDirectory(folder.resolve("context"));
    }

    static ImageStage build(Path folder) throws IOException, InterruptedException {
        DockerfileInterpreter build = new DockerfileInterpreter(folder);
        build.copyBuildContext();
        for (String line :
                Files.readString(ROOT.resolve("Dockerfile")).replace("\\\n", "").split("\n")) {
            if (!line.isBlank() && !line.startsWith("#")) {
                build.execute(line);
            }
        }
        return build.image;
    }

    /** .dockerignore leaves out everything, and then lists what to keep. */
    private void copyBuildContext() throws IOException {
        List<String> patterns = Files.readAllLines(ROOT.resolve(".dockerignore")).stream()
                .filter(line -> !line.startsWith("#"))
                .toList();
        assertThat(patterns.get(0)).isEqualTo("*");
        for (String pattern : patterns.subList(1, patterns.size())) {
            assertThat(pattern).startsWith("!");
            var glob = FileSystems.getDefault().getPathMatcher("glob:" + pattern.substring(1));
            try (Stream<Path> paths = Files.walk(ROOT, pattern.split("/").length)) {
                for (Path kept :
                        paths.map(ROOT::relativize).filter(glob::matches).toList()) {
                    copy(ROOT.resolve(kept), context.resolve(kept));
                }
            }
        }
    }

    private void execute(String line) throws IOException, InterruptedException {
        String[] parts = line.split(" ", 2);
        String rest = parts[1].strip();
        Map<String, String> options = new HashMap<>();
        while (rest.startsWith("--")) {
            String[] option = rest.substring(2).split(" +", 2);
            options.put(option[0].split("=", 2)[0], option[0].split("=", 2)[1]);
            rest = option[1];
        }
        String[] words = rest.split(" +");
        switch (parts[0]) {
            case "FROM" -> {
                image = new ImageStage(Files.createTempDirectory(folder, "stage"), words[0]);
                stages.put(words[words.length - 1], image);
            }
            case "ARG" ->
                image.environment.put(
                        rest, Map.of("TARGETARCH", ImageStage.ARCHITECTURE).get(rest));
            case "ENV" ->
                image.environment.put(
                        rest.split("=")[0], rest.split("=")[1].replace("$PATH", image.environment.get("PATH")));
            case "WORKDIR" -> Files.createDirectories(image.resolve(image.workingDirectory = rest));
            case "COPY" -> copy(options, words[0], words[1]);
            case "RUN" -> image.build(rest);
            case "USER" -> image.user = rest;
            case "ENTRYPOINT" -> image.entryPoint = strings(rest);
            case "CMD" -> image.arguments = strings(rest);
            case "LABEL", "EXPOSE" -> {}
            default -> throw new AssertionError("an instruction that this test does not know: " + line);
        }
    }

    private void copy(Map<String, String> options, String source, String destination) throws IOException {
        Path from =
                options.containsKey("from") ? stages.get(options.get("from")).resolve(source) : context.resolve(source);
        Path to = image.resolve(destination);
        if (Files.isRegularFile(from) && destination.endsWith("/")) {
            to = to.resolve(from.getFileName());
        }
        copy(from, to);
        if (options.containsKey("chmod")) {
            Files.setAttribute(to, "unix:mode", Integer.parseInt(options.get("chmod"), 8));
        }
    }

    private static void copy(Path from, Path to) throws IOException {
        try (Stream<Path> files = Files.walk(from)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                Path target = to.resolve(from.relativize(file));
                Files.createDirectories(target.getParent());
                Files.copy(file, target, StandardCopyOption.COPY_ATTRIBUTES);
            }
        }
    }

    private static List<String> strings(String json) {
        return List.of(JsonMapper.shared().readValue(json, String[].class));
    }
}
