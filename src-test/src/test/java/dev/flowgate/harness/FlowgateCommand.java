package dev.flowgate.harness;

import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.util.FileSystemUtils;

/**
 * The command line that runs the built gateway, with Netty's leak detection on for every buffer.
 *
 * <p>Starting JVMs is most of what the end-to-end tests cost. So they run the jar as the container image does: extracted,
 * and with an archive of its loaded classes (class data sharing). The first call makes both.
 */
public final class FlowgateCommand {
    private static final Path FOLDER =
            Build.ROOT.resolve("src-test/target/extracted").normalize();
    private static final String EXTRACTED_JAR = FOLDER.resolve("flowgate.jar").toString();
    private static final String ARCHIVE_OPTION = "-XX:SharedArchiveFile=" + FOLDER.resolve("classes.jsa");

    private static @Nullable List<String> jarOptions;

    private FlowgateCommand() {}

    public static List<String> of(String... arguments) throws IOException {
        return java(jarOptions(), arguments);
    }

    /** Runs the jar as it is shipped, for a test that depends on how classes are loaded. */
    public static List<String> ofShippedJar(String... arguments) {
        return java(List.of("-jar", Build.JAR.toString()), arguments);
    }

    private static List<String> java(List<String> options, String... arguments) {
        List<String> command = new ArrayList<>(List.of(
                Build.JAVA_HOME.resolve("bin/java").toString(),
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-Dio.netty.leakDetection.level=paranoid",
                "-Dio.netty.leakDetection.targetRecords=0"));
        command.addAll(options);
        command.addAll(List.of(arguments));
        return command;
    }

    private static synchronized List<String> jarOptions() throws IOException {
        if (jarOptions == null) {
            try {
                extract();
                jarOptions = archive(listLoadedClasses())
                        ? List.of(ARCHIVE_OPTION, "-Xlog:cds*=off", "-jar", EXTRACTED_JAR)
                        : List.of("-jar", EXTRACTED_JAR);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                throw new InterruptedIOException("interrupted while preparing " + FOLDER);
            }
        }
        return jarOptions;
    }

    private static void extract() throws IOException, InterruptedException {
        FileSystemUtils.deleteRecursively(FOLDER);
        Files.createDirectories(FOLDER);
        if (!succeeds("-Djarmode=tools", "-jar", Build.JAR.toString(), "extract", "--destination", FOLDER.toString())) {
            throw new IOException("cannot extract " + Build.JAR);
        }
    }

    /** Runs a gateway from its start to its exit, and returns the file in which the JVM has listed its classes. */
    private static Path listLoadedClasses() throws IOException, InterruptedException {
        Path list = FOLDER.resolve("classes.txt");
        int httpPort = Sockets.freeAddress().port();
        Files.writeString(FOLDER.resolve("training.key"), PrivateKey.generate().toBase64());
        Files.writeString(FOLDER.resolve("training.yaml"), """
                flowgate: {name: training, key-file: training.key, listen: '%s'}
                server: {port: %d}
                """.formatted(Sockets.freeAddress(), httpPort));
        List<String> command =
                java(List.of("-XX:DumpLoadedClassList=" + list, "-jar", EXTRACTED_JAR), "run", "training.yaml");
        try (ChildProcess gateway = new ChildProcess(FOLDER, new ProcessBuilder(command))) {
            gateway.awaitStart("is ready");
            Http.get("http://127.0.0.1:" + httpPort + "/actuator/flowgate");
            gateway.terminate();
        }
        return list;
    }

    /** Returns false if this JVM cannot make an archive. The tests are then only slower. */
    private static boolean archive(Path list) throws IOException, InterruptedException {
        // The crypto provider's jar is signed, so its classes cannot be archived, and JDK 17 crashes on their lambdas.
        try (Stream<String> lines = Files.lines(list)) {
            List<String> archivable =
                    lines.filter(line -> !line.contains("com/amazon/")).toList();
            Files.write(list, archivable);
        }
        boolean made =
                succeeds("-Xshare:dump", "-XX:SharedClassListFile=" + list, ARCHIVE_OPTION, "-cp", EXTRACTED_JAR);
        if (!made) {
            System.err.println("This JVM could not archive the gateway's classes, so gateways will start slowly.");
        }
        return made;
    }

    private static boolean succeeds(String... javaArguments) throws IOException, InterruptedException {
        try (ChildProcess java = new ChildProcess(FOLDER, new ProcessBuilder(java(List.of(), javaArguments)))) {
            return java.exitCode(ChildProcess.START_TIMEOUT) == 0;
        }
    }
}
