package dev.flowgate.gateway.cli;

import dev.flowgate.gateway.console.Json;
import dev.flowgate.gateway.console.TerminalText;
import dev.flowgate.gateway.console.UnitFormat;
import dev.flowgate.gateway.diagnostics.RttHistogram;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.support.text.ForeignText;
import io.netty.util.NetUtil;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The result of {@code ping} or {@code perf}, as labelled lines for people and as fields for programs. */
final class ResultSummary {
    private final StringBuilder lines = new StringBuilder();
    private final Map<String, Object> fields = new LinkedHashMap<>();

    ResultSummary line(String label, String text) {
        lines.append("%n%-12s%s".formatted(label, ForeignText.escape(text)));
        return this;
    }

    ResultSummary field(String name, Object value) {
        fields.put(name, value);
        return this;
    }

    /** Adds their spread, if there are any. */
    ResultSummary roundTrips(RttHistogram latencies) {
        if (latencies.count() == 0) {
            return this;
        }
        Map<String, Double> spread = new LinkedHashMap<>();
        spread.put("min", latencies.quantileNs(0) / 1e6);
        spread.put("median", latencies.quantileNs(0.5) / 1e6);
        spread.put("p99", latencies.quantileNs(0.99) / 1e6);
        spread.put("max", latencies.quantileNs(1) / 1e6);
        List<String> words = new ArrayList<>();
        spread.forEach((name, timeMs) -> words.add(name + " " + UnitFormat.time(timeMs)));
        return line("round trip", String.join(", ", words)).field("roundTripMs", spread);
    }

    /** @param sending whether this side sent the load. Only the sender knows the loss and the window that count. */
    ResultSummary links(List<LinkStatus> links, boolean sending) {
        List<Map<String, Object>> all = new ArrayList<>();
        for (LinkStatus link : links) {
            Map<String, Object> figures = new LinkedHashMap<>();
            figures.put("address", NetUtil.toSocketAddressString(link.address()));
            figures.put("path", link.overTcp() ? "tcp" : "udp");
            figures.put("rttMs", rttMs(link));
            String words = where(link) + ": RTT " + UnitFormat.time(rttMs(link));
            if (sending) {
                long sent = link.traffic().packetsSent();
                long lost = link.traffic().packetsLost();
                double loss = (double) lost / Math.max(1, sent);
                figures.put("loss", loss);
                figures.put("packetsSent", sent);
                figures.put("packetsLost", lost);
                figures.put("windowBytes", link.windowBytes());
                figures.put("datagramBytes", link.datagramBytes());
                words += ", loss " + UnitFormat.percent(loss) + " (" + lost + " of " + sent + " packets sent), window "
                        + UnitFormat.size((double) link.windowBytes()) + ", MTU " + link.datagramBytes();
            }
            line("link", words);
            all.add(figures);
        }
        return field("links", all);
    }

    /** It starts with an empty line. */
    String toText() {
        return lines.toString();
    }

    String toJson() {
        return new Json(fields).toString();
    }

    static String where(List<LinkStatus> links) {
        return TerminalText.list(links.stream().map(ResultSummary::where).toList(), 4);
    }

    static double rttMs(LinkStatus link) {
        return link.rtt().toNanos() / 1e6;
    }

    private static String where(LinkStatus link) {
        return NetUtil.toSocketAddressString(link.address()) + (link.overTcp() ? " over TCP" : " over UDP");
    }
}
