package dev.flowgate.gateway.cli;

import static dev.flowgate.gateway.testing.Waits.await;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.util.ContextInitializer;
import dev.flowgate.gateway.diagnostics.DiagnosticsResponder;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.PathChoice;
import dev.flowgate.transport.peer.Peer;
import dev.flowgate.transport.peer.PrivateKey;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.JsonNode;

/** The two commands as the gateway "edge", against a plain endpoint "core" on loopback. */
class PingAndPerfTest {
    private final Sockets sockets = new Sockets();
    private final Address address = Sockets.freeAddress();
    private final PrivateKey edgeKey = PrivateKey.generate();
    private final PrivateKey coreKey = PrivateKey.generate();
    private final AtomicInteger flows = new AtomicInteger();

    @TempDir
    Path folder;

    private String file;
    private CongestionControl congestionOfCore = CongestionControl.DEFAULT;

    @BeforeEach
    void writeFiles() throws IOException {
        writeFiles("");
    }

    @AfterEach
    void closeAndRestoreTheLog() throws Exception {
        sockets.close();
        LoggerContext logback = (LoggerContext) LoggerFactory.getILoggerFactory();
        logback.reset();
        new ContextInitializer(logback).autoConfig();
    }

    @Test
    void pingPrintsEachReplyAndSumsUp() throws Exception {
        Endpoint core = core(DiagnosticsResponder::serve);
        CommandRun ping = call("ping core -n 3 -i 1ms -s 300KB").exitsWith(0);

        assertThat(ping.out().lines())
                .satisfiesExactly(
                        line -> assertThat(line).startsWith("Pinging core at " + address + " over "),
                        line -> assertThat(line).matches("seq 1: 307200 bytes in [0-9.]+ m?s"),
                        line -> assertThat(line).startsWith("seq 2: 307200 bytes"),
                        line -> assertThat(line).startsWith("seq 3: 307200 bytes"),
                        line -> assertThat(line).isEmpty(),
                        line -> assertThat(line).isEqualTo("messages    3 sent, 3 answered"),
                        line -> assertThat(line).matches("round trip  min .*s, median .*s, p99 .*s, max .*s"),
                        line -> assertThat(line).matches("link +" + address + " over .*: RTT .*, loss .*%.*"));
        awaitNoLink(core);
    }

    @Test
    void pingTakesTheFileOnEitherSideAndThePathFromIt() throws Exception {
        writeFiles(", path: tcp");
        core(DiagnosticsResponder::serve);

        for (CommandRun ping : List.of(
                new CommandRun("ping", file, "core", "-n", "1", "--json").exitsWith(0),
                new CommandRun("ping", "core", file, "-n", "1", "--json").exitsWith(0))) {
            assertThat(ping.json().get("answered").asInt()).isEqualTo(1);
            assertThat(ping.json().at("/roundTripMs/median").asDouble()).isPositive();
            assertThat(ping.json().at("/links/0/path").asString()).isEqualTo("tcp");
            assertThat(ping.err()).contains("seq 1: 64 bytes");
        }
    }

    @Test
    void pingGoesOnAfterAMessageThatFails() throws Exception {
        core(flow -> {
            switch (flows.get()) { // The first flow is not timed.
                case 2 -> flow.abort(Reason.BUSY);
                case 3 -> flow.write(Unpooled.wrappedBuffer(new byte[65]));
                default -> DiagnosticsResponder.serve(flow);
            }
        });

        assertThat(call("ping core -n 3 -i 1ms").exitsWith(0).out())
                .contains("seq 1: a limit on flows", "seq 2: the peer's answer is not an echo", "seq 3: 64 bytes")
                .contains("3 sent, 1 answered");
    }

    @Test
    void pingFailsWithoutAnyReply() throws Exception {
        core(this::fallSilent);
        CommandRun ping = call("ping core -n 1 --timeout 4s").exitsWith(1);

        assertThat(ping.out())
                .contains("seq 1: no reply within 4 s", "0 answered")
                .doesNotContain("round trip");
        assertThat(ping.err()).contains("core answered no message");
    }

    @ParameterizedTest
    @CsvSource({"20, false", "20, true", "500, false", "500, true"})
    void goodputIsWhatArrivedNotWhatWasWritten(int parallel, boolean reverse) throws Exception {
        congestionOfCore = new CongestionControl("fixed", 800_000);
        writeFiles(", congestion: fixed, rate: 800kbit, path: udp");
        core(DiagnosticsResponder::serve);
        JsonNode summary = call("perf core -t 1.5 --json -P " + parallel + (reverse ? " --reverse" : ""))
                .exitsWith(0)
                .json();

        // Each of the flows takes more at once than the link carries in the whole test.
        assertThat(summary.get("bitsPerSecond").asLong()).isBetween(1L, 880_000L);
        assertThat(summary.get("seconds").asDouble()).isGreaterThanOrEqualTo(1.5);
        assertThat(summary.get("bytes").asDouble() * 8 / summary.get("seconds").asDouble())
                .isCloseTo(summary.get("bitsPerSecond").asDouble(), withinPercentage(1));
        assertThat(summary.get("complete").asBoolean()).isTrue();
        assertThat(summary.at("/links/0").has("windowBytes")).isEqualTo(!reverse);
        assertThat(flows).hasValue(1 + parallel);
    }

    @ParameterizedTest
    @CsvSource({"perf core -t 1 -P 2 --json", "perf core -t 1 -P 2 --json --reverse"})
    void flowsThatStartApartAreSummedOverAllTheirTime(String arguments) throws Exception {
        congestionOfCore = new CongestionControl("fixed", 800_000);
        writeFiles(", congestion: fixed, rate: 800kbit, path: udp");
        core(flow -> {
            var unused =
                    flow.loop().schedule(() -> DiagnosticsResponder.serve(flow), flows.get() == 2 ? 1 : 0, SECONDS);
        });

        // Each has the link to itself for its second. That is not twice the link's rate.
        assertThat(call(arguments).exitsWith(0).json().get("bitsPerSecond").asLong())
                .isBetween(1L, 880_000L);
    }

    @Test
    void inReverseTheSendersFiguresAreNotMadeUp() throws Exception {
        core(DiagnosticsResponder::serve);
        CommandRun perf = call("perf core --reverse --time 1200ms --parallel 2").exitsWith(0);

        assertThat(perf.out())
                .contains("Receiving from core", "on 2 flows", "counted here", "RTT")
                .containsPattern("\n +1 s +[0-9.]+ .?bit/s .*\n +1.2 s ")
                .containsPattern("goodput +[1-9][0-9.]* .bit/s")
                .doesNotContainIgnoringCase("loss")
                .doesNotContainIgnoringCase("window");
    }

    @Test
    void requestsAreCountedAndTimed() throws Exception {
        core(DiagnosticsResponder::serve);
        JsonNode summary = call("perf core --requests -s 1000 -t 2s -P 3 --json")
                .exitsWith(0)
                .json();

        assertThat(summary.get("mode").asString()).isEqualTo("requests");
        assertThat(summary.get("requests").asLong()).isGreaterThan(3);
        assertThat(summary.get("roundTripMs").valueStream().map(JsonNode::asDouble))
                .hasSize(4)
                .isSorted()
                .allMatch(timeMs -> timeMs > 0);
    }

    @ParameterizedTest
    @CsvSource({"ping core -n 0 -i 10ms, seq 2, answered", "perf core -t 1h, '   1 s', goodput"})
    void anInterruptedTestSumsUpAndClosesItsLink(String arguments, String progress, String summary) throws Exception {
        Endpoint core = core(DiagnosticsResponder::serve);

        assertThat(call(arguments)
                        .awaitOutput(progress)
                        .interrupt()
                        .exitsWith(130)
                        .out())
                .contains(summary);
        awaitNoLink(core);
    }

    @Test
    void aTestThatLosesItsLinkFailsAndKeepsItsFigures() throws Exception {
        Endpoint core = core(DiagnosticsResponder::serve);
        CommandRun perf = call("perf core -t 1h --json").awaitOutput("   1 s");
        core.close();

        assertThat(perf.exitsWith(1).err()).contains("the test with core failed: the link was lost");
        assertThat(perf.json().get("complete").asBoolean()).isFalse();
        assertThat(perf.json().get("links")).hasSize(1);
    }

    @Test
    void aServiceThatFallsSilentIsNotAwaitedForEver() throws Exception {
        core(this::fallSilent);

        assertThat(call("perf core -t 1ms --timeout 4s").exitsWith(1).err()).contains("the peer has stopped answering");
    }

    @Test
    void aRefusedRequestIsExplained() throws Exception {
        core(flow -> flow.abort(Reason.RESET));

        assertThat(call("ping core").exitsWith(1).err()).contains("cannot ping core: the peer refused the request");
    }

    @Test
    void aPeerThatDoesNotAllowUsIsToldApartFromOneThatIsSilent() throws Exception {
        Endpoint core = core("somebody else", DiagnosticsResponder::serve);
        assertThat(call("ping core").exitsWith(1).err()).contains("the link to core works", "diagnostics.allow");

        core.close();
        sockets.listen(address);
        assertThat(call("perf core --timeout 200ms").exitsWith(1).err())
                .contains(
                        "no link to core at " + address + " within 200 ms",
                        edgeKey.publicKey().toString());
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    ping cor                  | has no peer named "cor": it has core, ship
                    perf ship                 | peer ship has no address
                    ping core other.yaml      | name one peer and one file
                    ping core -n -1           | --count takes a number from 0
                    ping core -i 0            | write a time from 1ms to 1h
                    ping core -s 17MB         | write a size from 1 to 16MB
                    perf core -t 2h           | write a time from 1ms to 1h
                    perf core -t soon         | write a time from 1ms to 1h
                    perf core -P 0            | --parallel takes a number from 1 to 1000
                    perf core --requests -R   | takes no --reverse
                    perf core -s 100          | needs --requests
                    """)
    void aWrongCallSaysWhatIsWrong(String arguments, String message) throws Exception {
        CommandRun wrong = call(arguments).exitsWith(2);

        assertThat(wrong.err()).contains(message);
        assertThat(wrong.out()).isEmpty();
    }

    @Test
    void theFileIsRequiredAndMustExist() throws Exception {
        assertThat(new CommandRun("ping", "core").exitsWith(2).err()).contains("flowgate ping PEER --config FILE");
        assertThat(new CommandRun("ping", "core", file + ".old").exitsWith(2).err())
                .contains("edge.yaml.old");
    }

    private CommandRun call(String arguments) {
        List<String> all = new ArrayList<>(List.of(arguments.split(" ")));
        all.addAll(List.of("-c", file));
        return new CommandRun(all.toArray(String[]::new));
    }

    private void writeFiles(String moreOfCore) throws IOException {
        Files.writeString(folder.resolve("edge.key"), edgeKey.toBase64());
        String yaml = """
                flowgate:
                  name: edge
                  key-file: edge.key
                  peers:
                    - {name: core, public-key: "%s", address: "%s"%s}
                    - {name: ship, public-key: "%s"}
                """.formatted(
                coreKey.publicKey(), address, moreOfCore, PrivateKey.generate().publicKey());
        file = Files.writeString(folder.resolve("edge.yaml"), yaml).toString();
    }

    private Endpoint core(Consumer<Flow> service) throws IOException {
        return core("edge", service);
    }

    private Endpoint core(String allowed, Consumer<Flow> service) throws IOException {
        return sockets.keep(Endpoint.builder(coreKey)
                .listen(new InetSocketAddress(address.host(), address.port()))
                .peer(new Peer("edge", List.of(edgeKey.publicKey()), List.of(), congestionOfCore, PathChoice.AUTO, 1))
                .service(Settings.DIAGNOSTICS_SERVICE, allowed::equals, flow -> {
                    flows.incrementAndGet();
                    service.accept(flow);
                })
                .start());
    }

    /** Answers the round trip that warms a client up, and no other. */
    private void fallSilent(Flow flow) {
        if (flows.get() == 1) {
            DiagnosticsResponder.serve(flow);
        } else {
            flow.accept();
        }
    }

    /** A link that was not closed would stay for minutes. */
    private static void awaitNoLink(Endpoint core) {
        await().atMost(Duration.ofSeconds(20))
                .untilAsserted(() -> assertThat(core.peers().get(0).links()).isEmpty());
    }
}
