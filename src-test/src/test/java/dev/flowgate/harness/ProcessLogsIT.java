package dev.flowgate.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.opentest4j.TestAbortedException;

class ProcessLogsIT {
    private ExtensionContext context;

    @RegisterExtension
    final BeforeEachCallback keepContext = current -> context = current;

    @Test
    void aFailureNamesEachLogAndQuotesItsEnd(@TempDir Path folder) throws Exception {
        try (ChildProcess process = new ChildProcess(folder, new ProcessBuilder("seq", "1000"))) {
            assertThat(process.exitCode()).isZero();
        }
        AssertionError failure = new AssertionError("the cause");
        TestAbortedException skipped = new TestAbortedException();

        Throwable reported = handle(failure);

        assertThat(reported).hasCause(failure);
        assertThat(reported.getMessage())
                .contains("the cause", "\n999\n1000")
                .containsPattern("target/logs/ProcessLogsIT/aFailureNamesEachLogAndQuotesItsEnd/\\d+-seq-1000.out")
                .doesNotContain("\n900\n");
        assertThat(handle(skipped)).isSameAs(skipped);
    }

    private Throwable handle(Throwable failure) {
        return catchThrowable(() -> new ProcessLogs().handleTestExecutionException(context, failure));
    }
}
