package dev.flowgate.gateway.status;

import dev.flowgate.gateway.console.LenientJson;
import dev.flowgate.gateway.console.TerminalText;
import dev.flowgate.gateway.console.TextTable;
import dev.flowgate.gateway.console.UnitFormat;
import java.io.PrintWriter;
import java.util.List;

/** Prints the response of {@code /actuator/flows}: a row for each flow, and how many were left out. */
public final class FlowsReport {
    private FlowsReport() {}

    public static void print(LenientJson answer, PrintWriter out) {
        List<LenientJson> flows = answer.list("flows");
        if (!flows.isEmpty()) {
            TextTable<LenientJson> table = new TextTable<>(flows)
                    .figure("ID", flow -> flow.text("id"))
                    .text("SERVICE", flow -> flow.text("service"))
                    .text("PEER", flow -> flow.text("peer"))
                    .text("CLIENT", flow -> flow.text("client"))
                    .text("TARGET", flow -> flow.text("target"))
                    .text("STATE", flow -> flow.text("state"))
                    .figure("AGE", flow -> UnitFormat.age(flow.number("ageMs")));
            addDirection(table, "SENT", "sent");
            addDirection(table, "RECEIVED", "received");
            table.print(out);
            out.println();
        }
        long matched = Math.max(flows.size(), (long) answer.number("matched"));
        long total = Math.max(matched, (long) answer.number("total"));
        out.println(summary(flows.size(), matched, total));
    }

    private static void addDirection(TextTable<LenientJson> table, String heading, String direction) {
        table.figure(heading, flow -> UnitFormat.size(flow.get(direction).number("bytes")))
                .figure("RATE", flow -> UnitFormat.rate(flow.get(direction).number("bytesPerSecond")))
                .text("LIMIT", flow -> flow.get(direction).text("limitedBy"));
    }

    private static String summary(int shown, long matched, long total) {
        if (total == 0) {
            return "No flows.";
        }
        return TerminalText.count(total, "flow")
                + (matched < total ? ", " + matched + " matching" : "")
                + (shown < matched ? ", " + shown + " shown: --limit shows more." : ".");
    }
}
