package dev.flowgate.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.LifecycleMethodExecutionExceptionHandler;
import org.junit.jupiter.api.extension.TestExecutionExceptionHandler;
import org.opentest4j.TestAbortedException;
import org.springframework.util.FileSystemUtils;

/**
 * Keeps the output of every {@link ChildProcess} under {@code target/logs/CLASS/METHOD}, until that class runs again. A
 * failure's message gets the name and the last lines of each log, since a build server may keep only the message.
 *
 * <p>JUnit applies it to every test of this module, through {@code META-INF/services}.
 */
public final class ProcessLogs
        implements BeforeAllCallback,
                BeforeEachCallback,
                AfterEachCallback,
                TestExecutionExceptionHandler,
                LifecycleMethodExecutionExceptionHandler {
    private static final Path LOGS = Path.of("target", "logs").toAbsolutePath();
    private static final int MAX_NAME_CHARS = 40;
    private static final int TAIL_LINES = 15;
    private static final AtomicInteger PROCESS_COUNT = new AtomicInteger();

    /** The folder of the test method that this thread runs, or of its class between methods. */
    private static final ThreadLocal<Path> FOLDER = new InheritableThreadLocal<>();

    /** A path without an extension for a new process's logs. It is named after the end of the command. */
    static Path newName(List<String> command) throws IOException {
        String name = String.join("-", command.subList(Math.max(0, command.size() - 2), command.size()))
                .replaceAll("[^\\w.]+", "-");
        return Files.createDirectories(FOLDER.get())
                .resolve("%03d-%s"
                        .formatted(
                                PROCESS_COUNT.incrementAndGet(),
                                name.substring(Math.max(0, name.length() - MAX_NAME_CHARS))));
    }

    @Override
    public void beforeAll(ExtensionContext context) throws IOException {
        FileSystemUtils.deleteRecursively(classFolder(context));
        FOLDER.set(classFolder(context));
    }

    @Override
    public void beforeEach(ExtensionContext context) {
        FOLDER.set(classFolder(context).resolve(context.getRequiredTestMethod().getName()));
    }

    @Override
    public void afterEach(ExtensionContext context) {
        FOLDER.set(classFolder(context));
    }

    @Override
    public void handleTestExecutionException(ExtensionContext context, Throwable failure) throws Throwable {
        throw withLogs(context, failure);
    }

    @Override
    public void handleBeforeAllMethodExecutionException(ExtensionContext context, Throwable failure) throws Throwable {
        throw withLogs(context, failure);
    }

    @Override
    public void handleBeforeEachMethodExecutionException(ExtensionContext context, Throwable failure) throws Throwable {
        throw withLogs(context, failure);
    }

    @Override
    public void handleAfterEachMethodExecutionException(ExtensionContext context, Throwable failure) throws Throwable {
        throw withLogs(context, failure);
    }

    @Override
    public void handleAfterAllMethodExecutionException(ExtensionContext context, Throwable failure) throws Throwable {
        throw withLogs(context, failure);
    }

    private static Throwable withLogs(ExtensionContext context, Throwable failure) throws IOException {
        if (failure instanceof TestAbortedException) {
            return failure;
        }
        StringBuilder logs = new StringBuilder();
        // The class's folder has the processes that its tests share.
        for (Path folder :
                Stream.of(classFolder(context), FOLDER.get()).distinct().toList()) {
            for (Path log : filesIn(folder)) {
                List<String> lines =
                        new String(Files.readAllBytes(log), UTF_8).lines().toList();
                if (!lines.isEmpty()) {
                    logs.append("\n--- ").append(log).append('\n');
                    logs.append(String.join("\n", lines.subList(Math.max(0, lines.size() - TAIL_LINES), lines.size())));
                }
            }
        }
        if (logs.isEmpty()) {
            return failure;
        }
        AssertionError described =
                new AssertionError(failure + "\nThe last lines of each process's log:" + logs, failure);
        described.setStackTrace(failure.getStackTrace());
        return described;
    }

    private static List<Path> filesIn(Path folder) throws IOException {
        if (!Files.isDirectory(folder)) {
            return List.of();
        }
        try (Stream<Path> files = Files.list(folder)) {
            return files.filter(Files::isRegularFile).sorted().toList();
        }
    }

    private static Path classFolder(ExtensionContext context) {
        return LOGS.resolve(context.getRequiredTestClass().getSimpleName());
    }
}
