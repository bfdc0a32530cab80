package dev.flowgate.gateway.connections;

import dev.flowgate.mappings.model.AccessLogging;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.transport.support.text.ForeignText;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.spi.LoggingEventBuilder;

/** Writes one log line for each connection when it ends, and if asked when it opens or is denied. */
final class AccessLog {
    private static final Logger log = LoggerFactory.getLogger("dev.flowgate.access");
    private static final Pattern PLAIN = Pattern.compile("[^\\s\"=\\\\\\p{C}\\p{Z}]+");

    record AccessRecord(
            Mapping mapping,
            @Nullable InetSocketAddress client,
            @Nullable String peer,
            @Nullable MappingAddress target,
            long bytesSent,
            long bytesReceived,
            Duration duration,
            String ending) {}

    private volatile AccessLogging level = AccessLogging.OFF;

    void setLevel(AccessLogging next) {
        level = next;
    }

    void onOpened(
            long id,
            Mapping mapping,
            @Nullable InetSocketAddress client,
            @Nullable String peer,
            @Nullable MappingAddress target) {
        if (level == AccessLogging.ALL) {
            Map<String, Object> fields = start("open", id);
            addEnds(fields, mapping, client, peer, target);
            write(fields);
        }
    }

    /** @param id the connection's id, as on its "open" line; 0 for a client that was denied */
    void onEnded(long id, AccessRecord line) {
        if (level != AccessLogging.OFF) {
            Map<String, Object> fields = start(id == 0 ? "denied" : "end", id);
            addEnds(fields, line.mapping(), line.client(), line.peer(), line.target());
            fields.put("sent", line.bytesSent());
            fields.put("received", line.bytesReceived());
            fields.put("duration_ms", line.duration().toMillis());
            fields.put("ending", line.ending());
            write(fields);
        }
    }

    /** For a denial that came before there was a connection. */
    void onDenied(String service, @Nullable String peer, FailureReason reason) {
        if (level == AccessLogging.ALL) {
            Map<String, Object> fields = start("denied", 0);
            fields.put("service", service);
            fields.put("peer", Objects.toString(peer, "-"));
            fields.put("ending", reason.key());
            write(fields);
        }
    }

    private Map<String, Object> start(String event, long id) {
        Map<String, Object> fields = new LinkedHashMap<>();
        if (level == AccessLogging.ALL) {
            fields.put("event", event);
            if (id != 0) {
                fields.put("id", id);
            }
        }
        return fields;
    }

    /** Puts the fields into the message, and also attaches them as key-value pairs for structured log formats. */
    private static void write(Map<String, Object> fields) {
        LoggingEventBuilder event = log.atInfo();
        StringJoiner text = new StringJoiner(" ");
        for (Map.Entry<String, Object> field : fields.entrySet()) {
            event = event.addKeyValue("flowgate." + field.getKey(), field.getValue());
            text.add(field.getKey() + "=" + quoted(field.getValue().toString()));
        }
        event.log("{}", text);
    }

    private static void addEnds(
            Map<String, Object> fields,
            Mapping mapping,
            @Nullable InetSocketAddress client,
            @Nullable String peer,
            @Nullable MappingAddress target) {
        fields.put("type", mapping.type());
        fields.put("service", mapping.service());
        fields.put("client", client == null ? "-" : NetUtil.toSocketAddressString(client));
        fields.put("peer", Objects.toString(peer, "-"));
        fields.put("target", Objects.toString(target, "-"));
    }

    private static String quoted(String value) {
        return PLAIN.matcher(value).matches() ? value : ForeignText.quote(value);
    }
}
