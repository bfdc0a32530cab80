package dev.flowgate.gateway.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class FlowgateTest {
    @Test
    void onlyTheCommandThatIsCalledIsInspected() {
        assertThat(Flowgate.commandLine("check", "ping").getSubcommands()).containsOnlyKeys("check");
        assertThat(Flowgate.commandLine("--version").getSubcommands()).isEmpty();
    }

    @Test
    void helpAndSuggestionsKnowEveryCommand() throws Exception {
        assertThat(new CommandRun("--help").exitsWith(0).out())
                .contains("  demo ", "  status ", "  flows ", "  ping ", "  perf ");
        assertThat(new CommandRun("stats").exitsWith(2).err()).contains("flowgate status");
    }

    @Test
    void everyCommandHasHelpAndAVersion() throws Exception {
        for (String command : Flowgate.commandLine().getSubcommands().keySet()) {
            assertThat(new CommandRun(command, "--help").exitsWith(0).out()).startsWith("Usage: flowgate " + command);
            assertThat(new CommandRun(command, "--version").exitsWith(0).out()).startsWith("flowgate ");
        }
    }
}
