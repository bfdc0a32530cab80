package dev.flowgate.gateway.status;

import dev.flowgate.gateway.console.LenientJson;
import dev.flowgate.gateway.console.TerminalText;
import dev.flowgate.gateway.console.TextTable;
import dev.flowgate.gateway.console.UnitFormat;
import dev.flowgate.transport.support.text.ForeignText;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;

/**
 * Prints the response of {@code /actuator/flowgate}: findings, the gateway, its links, its uplinks and its mappings.
 */
public final class StatusReport {
    private static final int MAX_LISTED = 4;
    private static final int LABEL_WIDTH = 12;

    /** One link of a peer. A peer without links gets one row with an empty link. */
    private record LinkRow(LenientJson peer, LenientJson link) {
        String state() {
            if (link.isTrue("suspended")) {
                return "suspended";
            }
            return link.isTrue("draining") ? "draining" : peer.text("state");
        }
    }

    /** One address of a target's host name. A name without addresses gets one row with an empty address. */
    private record AddressRow(LenientJson mapping, LenientJson target, LenientJson address) {
        String note() {
            String lookupError = target.text("lookupError");
            if (!address.text("reason").isEmpty()) {
                return address.text("reason");
            }
            if (!lookupError.isEmpty()) {
                return "the last lookup failed: " + lookupError;
            }
            return target.list("addresses").isEmpty() ? "not resolved yet" : "";
        }
    }

    private StatusReport() {}

    /** Unless {@code match} is empty, only the findings and rows with that text are printed. */
    public static void print(LenientJson status, String match, PrintWriter out) {
        FindingsReport.print(status, match, out);
        printGateway(status, out);
        out.println();
        printPeers(status.list("peers"), match, out);
        out.println();
        UplinksReport.print(status, match, out);
        printMappings(status.list("mappings"), match, out);
        printResolvedAddresses(status.list("mappings"), match, out);
    }

    private static void printGateway(LenientJson status, PrintWriter out) {
        LenientJson configuration = status.get("configuration");
        LenientJson memory = status.get("memory");
        double udpBufferBytes = status.number("udpBufferBytes");
        String loadedAt = configuration.text("loadedAt").replaceFirst("\\.[0-9]+", "");
        String budget = UnitFormat.size(memory.number("budgetBytes"));
        printField(out, "gateway", status.text("name") + prefixed(", version ", status.text("version")));
        printField(out, "state", status.text("state") + prefixed(", up ", UnitFormat.age(status.number("uptimeMs"))));
        printField(out, "public key", status.text("publicKey"));
        printField(
                out,
                "other keys",
                String.join(", ", status.texts("publicKeys").stream().skip(1).toList()));
        NetworkReport.printFields(status.get("network"), out);
        printField(out, "file", configuration.text("file") + prefixed(", loaded ", loadedAt));
        printField(out, "memory", UnitFormat.size(memory.number("usedBytes")) + prefixed(" of ", budget));
        String allowance = UnitFormat.size(memory.number("heapAllowanceBytes"));
        printField(out, "heap", UnitFormat.size(memory.number("heapUsedBytes")) + prefixed(" of ", allowance));
        printField(out, "UDP buffer", udpBufferBytes > 0 ? UnitFormat.size(udpBufferBytes) : "");
        printField(out, "rejected", counts(status.get("rejectedPackets")));
    }

    private static void printPeers(List<LenientJson> peers, String match, PrintWriter out) {
        if (peers.isEmpty()) {
            out.println("No peers.");
            return;
        }
        List<LinkRow> rows = new ArrayList<>();
        for (LenientJson peer : peers) {
            List<LenientJson> links = peer.list("links");
            for (LenientJson link : links.isEmpty() ? List.of(new LenientJson(null)) : links) {
                rows.add(new LinkRow(peer, link));
            }
        }
        new TextTable<>(rows)
                .text("PEER", row -> row.peer().text("name"))
                .text("STATE", LinkRow::state)
                .text("ADDRESS", row -> row.link().text("address"))
                .text("PATH", row -> path(row.link()))
                .figure("FLOWS", row -> row.link().text("flows"))
                .figure("RTT", row -> UnitFormat.time(row.link().number("rttMs")))
                .figure("LOSS", row -> UnitFormat.percent(row.link().number("loss")))
                .figure("LOSS IN", row -> UnitFormat.percent(row.link().number("receivedLoss")))
                .figure("WINDOW", row -> UnitFormat.size(row.link().number("windowBytes")))
                .figure("MTU", row -> row.link().text("datagramBytes"))
                .figure("SENT", row -> UnitFormat.size(row.link().number("bytesSent")))
                .figure("RECEIVED", row -> UnitFormat.size(row.link().number("bytesReceived")))
                .figure("KEEP-ALIVE", row -> UnitFormat.time(row.link().number("keepAliveMs")))
                .text("OFFERS", row -> TerminalText.list(row.link().texts("services"), MAX_LISTED))
                .print(out, match);
    }

    private static String path(LenientJson link) {
        return link.hasList("route")
                ? "through " + String.join(", ", link.texts("route"))
                : link.text("path") + (link.isTrue("proxied") ? " by proxy" : "");
    }

    private static void printMappings(List<LenientJson> mappings, String match, PrintWriter out) {
        if (mappings.isEmpty()) {
            out.println("No mappings.");
            return;
        }
        new TextTable<>(mappings)
                .text("SERVICE", mapping -> mapping.text("service"))
                .text("TYPE", mapping -> mapping.text("type"))
                .text("ADDRESS", StatusReport::addresses)
                .text("PEERS", StatusReport::peers)
                .text(
                        "STATE",
                        mapping -> mapping.isFalse("available")
                                ? "unavailable"
                                : mapping.isFalse("offered") ? "withdrawn" : "")
                .figure("OPEN", mapping -> mapping.text("connections"))
                .figure("EVER", mapping -> mapping.text("opens"))
                .figure("RETRIED", mapping -> mapping.number("retries") > 0 ? mapping.text("retries") : "")
                .figure("SENT", mapping -> UnitFormat.size(mapping.number("bytesSent")))
                .figure("RECEIVED", mapping -> UnitFormat.size(mapping.number("bytesReceived")))
                .figure("DROPPED", mapping -> mapping.text("droppedDatagrams"))
                .figure("RATE LIMIT", mapping -> UnitFormat.rate(mapping.number("rateLimitBitsPerSecond") / Byte.SIZE))
                .text("PRIORITY", mapping -> mapping.text("priority"))
                .figure("WEIGHT", mapping -> mapping.text("weight"))
                .text("UPLINKS", mapping -> TerminalText.list(mapping.texts("uplinks"), MAX_LISTED))
                .text("REDUNDANT", mapping -> mapping.isTrue("redundant") ? "yes" : "")
                .text("FAILURES", mapping -> counts(mapping.get("failures")))
                .print(out, match);
    }

    /** Prints the addresses that the targets' host names resolve to. Prints nothing if no target has a host name. */
    private static void printResolvedAddresses(List<LenientJson> mappings, String match, PrintWriter out) {
        List<AddressRow> rows = new ArrayList<>();
        for (LenientJson mapping : mappings) {
            for (LenientJson target : mapping.list("targets")) {
                List<LenientJson> addresses = target.list("addresses");
                if (target.hasList("addresses")) {
                    (addresses.isEmpty() ? List.of(new LenientJson(null)) : addresses)
                            .forEach(address -> rows.add(new AddressRow(mapping, target, address)));
                }
            }
        }
        if (rows.isEmpty()) {
            return;
        }
        out.println();
        new TextTable<>(rows)
                .text("SERVICE", row -> row.mapping().text("service"))
                .text("TARGET", row -> row.target().text("address"))
                .text("RESOLVES TO", row -> row.address().text("address"))
                .text("STATE", row -> row.address().text("state"))
                .figure("OPEN", row -> row.address().text("connections"))
                .text("NOTE", AddressRow::note)
                .print(out, match);
    }

    private static String addresses(LenientJson mapping) {
        List<String> targets = mapping.list("targets").stream()
                .map(target -> target.text("address") + stateOf(target))
                .toList();
        return targets.isEmpty() ? mapping.text("listen") : TerminalText.list(targets, MAX_LISTED);
    }

    private static String stateOf(LenientJson target) {
        if (!target.text("state").equals("up")) {
            return " (" + target.text("state") + ")";
        }
        if (!target.text("lastError").isEmpty()) {
            return " (failing)";
        }
        return target.isFalse("tried") ? " (not tried yet)" : "";
    }

    private static String peers(LenientJson mapping) {
        if (mapping.hasList("allow")) {
            return TerminalText.list(mapping.texts("allow"), MAX_LISTED);
        }
        if (mapping.hasList("peers")) {
            return TerminalText.list(mapping.texts("peers"), MAX_LISTED);
        }
        return mapping.text("peer").isEmpty() ? "*" : mapping.text("peer");
    }

    /** Lists the members of the object whose count is above 0. */
    private static String counts(LenientJson byReason) {
        List<String> counts = new ArrayList<>();
        for (String reason : byReason.names()) {
            if (byReason.number(reason) > 0) {
                counts.add(reason + " " + byReason.text(reason));
            }
        }
        return String.join(", ", counts);
    }

    static void printField(PrintWriter out, String label, String value) {
        if (!value.isEmpty()) {
            out.println(label + " ".repeat(LABEL_WIDTH - label.length()) + ForeignText.escape(value));
        }
    }

    private static String prefixed(String words, String value) {
        return value.isEmpty() ? "" : words + value;
    }
}
