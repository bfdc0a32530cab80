package dev.flowgate.kubernetes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.harness.Build;
import dev.flowgate.harness.ChildProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * One stage of an image, as a folder that commands enter with a mount namespace and chroot. That needs root. In place
 * of the base image it has the host's programs, and the host's JDK of the version that the base image's tag names.
 */
final class ImageStage {
    static final String ARCHITECTURE = System.getProperty("os.arch").equals("aarch64") ? "arm64" : "amd64";

    private static final Pattern TEMURIN = Pattern.compile("eclipse-temurin[-:]([0-9]+)");
    private static final Path ENTER = Build.ROOT.resolve("src-test/src/test/resources/kubernetes/enter.sh");

    final Map<String, String> environment = new HashMap<>(
            Map.of("JAVA_HOME", "/opt/java/openjdk", "PATH", "/opt/stand-ins:/opt/java/openjdk/bin:/usr/bin:/bin"));

    String workingDirectory = "/";
    String user = "0:0";
    List<String> entryPoint = List.of();
    List<String> arguments = List.of();

    private final Path root;
    private final Path jdk;

    ImageStage(Path root, String base) throws IOException {
        this.root = Files.setPosixFilePermissions(root, PosixFilePermissions.fromString("rwxr-xr-x"));
        Matcher tag = TEMURIN.matcher(base);
        assertThat(tag.find()).as(base).isTrue();
        jdk = findJdk(tag.group(1));
        if (base.startsWith("maven:")) {
            installFakeMaven();
        }
    }

    Path resolve(String path) {
        return Path.of(root + Path.of(workingDirectory).resolve(path).toString())
                .normalize();
    }

    void build(String command) throws IOException, InterruptedException {
        try (ChildProcess run = enter("rw", Map.of(), List.of("/bin/sh", "-c", command))) {
            assertThat(run.exitCode()).as(() -> command + "\n" + run).isZero();
        }
    }

    /** Like {@code docker run --read-only}. Without arguments, it runs the default command. */
    ChildProcess run(Map<String, String> variables, List<String> given) throws IOException {
        List<String> command = new ArrayList<>(entryPoint);
        command.addAll(given.isEmpty() ? arguments : given);
        return enter("ro", variables, command);
    }

    private ChildProcess enter(String mode, Map<String, String> variables, List<String> command) throws IOException {
        List<String> line = new ArrayList<>(List.of("unshare", "--mount", "sh", ENTER.toString()));
        line.addAll(List.of(root.toString(), mode, jdk.toString(), user, "--chdir=" + workingDirectory));
        Stream.of(environment, variables).forEach(set -> set.forEach((name, value) -> line.add(name + "=" + value)));
        line.addAll(command);
        return new ChildProcess(root.getParent(), new ProcessBuilder(line));
    }

    /** The fake checks that each module's pom and sources are there, and then copies the jar that was just built. */
    private void installFakeMaven() throws IOException {
        Path mvn = Files.createDirectories(resolve("/opt/stand-ins")).resolve("mvn");
        Files.copy(Build.JAR, mvn.resolveSibling("flowgate.jar"));
        Files.writeString(mvn, """
                #!/bin/sh -e
                for module in $(sed -n 's|.*<module>\\(.*\\)</module>|\\1|p' pom.xml); do ls "$module/pom.xml"; done
                ls transport/src/main/java mappings/src/main/java gateway/src/main/resources
                install -D /opt/stand-ins/flowgate.jar gateway/target/flowgate.jar
                """);
        Files.setPosixFilePermissions(mvn, PosixFilePermissions.fromString("rwx------"));
    }

    private static Path findJdk(String version) throws IOException {
        try (Stream<Path> installed = Files.list(Path.of("/usr/lib/jvm"))) {
            for (Path jdk : Stream.concat(Stream.of(Build.JAVA_HOME), installed).toList()) {
                Path release = jdk.resolve("release");
                if (Files.exists(release) && Files.readString(release).contains("\nJAVA_VERSION=\"" + version)) {
                    return jdk;
                }
            }
        }
        throw new AssertionError("the image's test needs a JDK " + version + " in /usr/lib/jvm");
    }
}
