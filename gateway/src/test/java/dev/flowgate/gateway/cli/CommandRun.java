package dev.flowgate.gateway.cli;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import org.awaitility.Awaitility;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** One call of the command line, on a thread of this process. */
final class CommandRun {
    private static final int TIMEOUT_SECONDS = 40;

    private final StringWriter out = new StringWriter();
    private final StringWriter err = new StringWriter();
    private final FutureTask<Integer> exitCode;
    private final Thread thread;

    CommandRun(String... arguments) {
        exitCode = new FutureTask<>(() -> Flowgate.commandLine(arguments)
                .setOut(new PrintWriter(out, true))
                .setErr(new PrintWriter(err, true))
                .execute(arguments));
        thread = new Thread(exitCode);
        thread.setDaemon(true);
        thread.start();
    }

    CommandRun exitsWith(int code) throws Exception {
        assertThat(exitCode.get(TIMEOUT_SECONDS, SECONDS)).as(this::toString).isEqualTo(code);
        assertThat(toString()).doesNotContain("Exception");
        return this;
    }

    CommandRun awaitOutput(String text) {
        Awaitility.await()
                .atMost(Duration.ofSeconds(TIMEOUT_SECONDS))
                .pollInterval(Duration.ofMillis(10))
                .untilAsserted(() -> assertThat(toString()).contains(text));
        return this;
    }

    /** Does what Ctrl-C does. */
    CommandRun interrupt() {
        thread.interrupt();
        return this;
    }

    String out() {
        return out.toString();
    }

    String err() {
        return err.toString();
    }

    JsonNode json() {
        return JsonMapper.shared().readTree(out());
    }

    @Override
    public String toString() {
        return out() + err();
    }
}
