package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.Text;
import dev.flowgate.gateway.console.Units;
import dev.flowgate.gateway.diagnostics.Latencies;
import dev.flowgate.gateway.diagnostics.Load.Kind;
import dev.flowgate.gateway.diagnostics.Load.Plan;
import dev.flowgate.gateway.diagnostics.Tally;
import dev.flowgate.transport.peer.LinkStatus;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** What {@code perf} prints. A line of progress covers the time since the one before. */
final class PerfReport {
    private final String peer;
    private final Plan plan;
    private Tally lastTally = Tally.NONE;

    PerfReport(String peer, Plan plan) {
        this.peer = peer;
        this.plan = plan;
    }

    /** What is about to happen, and the headings of the progress. */
    String opening(List<LinkStatus> links) {
        String what = switch (plan.kind()) {
            case UP -> "Sending to ";
            case DOWN -> "Receiving from ";
            case REQUESTS -> "Sending requests of " + Text.count(plan.sizeBytes(), "byte") + " to ";
        };
        return Text.escape(what + peer + " at " + Summary.where(links) + ", on " + Text.count(plan.flows(), "flow"))
                + System.lineSeparator()
                + row("TIME", plan.kind() == Kind.REQUESTS ? "REQUESTS/S" : "GOODPUT", "RTT", "LOSS", "WINDOW");
    }

    /** Of several links it shows the worst RTT and loss, and their windows together. */
    String progress(Duration at, Tally tally, List<LinkStatus> links) {
        Tally step = tally.since(lastTally);
        lastTally = tally;
        return row(
                Units.time((double) at.toMillis()),
                plan.kind() == Kind.REQUESTS
                        ? Units.number(step.perSecond(step.bytes() / plan.sizeBytes()))
                        : Units.rate(step.perSecond(step.bytes())),
                Units.time(links.stream().mapToDouble(Summary::rttMs).max().orElse(Double.NaN)),
                Units.percent(links.stream().mapToDouble(LinkStatus::loss).max().orElse(Double.NaN)),
                Units.size(links.stream().mapToDouble(LinkStatus::windowBytes).sum()));
    }

    /** @param complete whether the test ran its whole time */
    Summary summary(boolean complete, Tally tally, Latencies latencies, List<LinkStatus> links) {
        Summary summary = new Summary()
                .field("peer", peer)
                .field("mode", plan.kind().name().toLowerCase(Locale.ROOT))
                .field("flows", plan.flows())
                .field("complete", complete)
                .field("seconds", tally.seconds());
        String in = " in " + Units.time(tally.seconds() * 1000);
        if (plan.kind() == Kind.REQUESTS) {
            long count = latencies.count();
            summary.line("requests", Units.number(tally.perSecond(count)) + " per second: " + count + in)
                    .field("sizeBytes", plan.sizeBytes())
                    .field("requests", count)
                    .field("requestsPerSecond", tally.perSecond(count))
                    .roundTrips(latencies);
        } else {
            double bytesPerSecond = tally.perSecond(tally.bytes());
            String counted =
                    Units.size((double) tally.bytes()) + in + ", counted " + (isSender() ? "by " + peer : "here");
            summary.line("goodput", Units.rate(bytesPerSecond) + ": " + counted)
                    .field("bytes", tally.bytes())
                    .field("bitsPerSecond", Math.round(bytesPerSecond * Byte.SIZE));
        }
        return summary.links(links, isSender());
    }

    private boolean isSender() {
        return plan.kind() != Kind.DOWN;
    }

    private String row(String time, String rate, String rtt, String loss, String window) {
        return "%6s %13s %10s".formatted(time, rate, rtt) + (isSender() ? " %7s %9s".formatted(loss, window) : "");
    }
}
