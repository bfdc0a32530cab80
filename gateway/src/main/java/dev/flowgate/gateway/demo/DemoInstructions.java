package dev.flowgate.gateway.demo;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Configuration;
import org.jspecify.annotations.Nullable;

/** The text that tells the demo's user what to try. */
final class DemoInstructions {
    private static final String TEXT = """

            Two gateways and a web service are running on this machine:

              curl --TCP--> edge ==encrypted UDP==> core --TCP--> web service
                            %1$-24s%2$s

            %3$s

            Open the edge's status page:

              http://%4$s/

            Try, in another terminal:

              curl http://%1$s/
              curl -d hello http://%1$s/echo

            These move the charts. Round trip and loss are those of what the edge sends, so the upload shows them best:

              head -c 1000000000 /dev/zero | curl -T - -o /dev/null http://%1$s/upload
              curl -o /dev/null http://%1$s/1GiB
              curl -o /dev/null --limit-rate 500k http://%1$s/1GiB    # a slow receiver

            The same in a terminal:

              flowgate status%5$s
              flowgate flows%5$s

            Ctrl-C ends the demo.
            """;

    private DemoInstructions() {}

    static String describe(@Nullable NetworkConditions conditions) {
        return conditions == null
                ? "The link between them is clean. For a bad one: flowgate demo --loss 5% --delay 40ms"
                : "The link between them has " + conditions.describe() + ", in each direction.";
    }

    /** @param network says what is between the gateways */
    static String write(Address entry, Address link, Address http, String network) {
        String url = http.equals(Configuration.DEFAULT_HTTP) ? "" : " --url http://" + http;
        return TEXT.formatted(entry, link, network, http, url);
    }
}
