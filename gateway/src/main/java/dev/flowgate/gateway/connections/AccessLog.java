package dev.flowgate.gateway.connections;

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

/** Writes one log line for each connection when it ends. */
final class AccessLog {
    private static final Logger log = LoggerFactory.getLogger("dev.flowgate.access");
    private static final Pattern PLAIN = Pattern.compile("[^\\s\"=\\\\]+");

    record AccessRecord(
            Mapping mapping,
            @Nullable InetSocketAddress client,
            @Nullable String peer,
            @Nullable MappingAddress target,
            long bytesSent,
            long bytesReceived,
            Duration duration,
            String ending) {}

    private volatile boolean on;

    void setOn(boolean isOn) {
        on = isOn;
    }

    /** Puts the fields into the message, and also attaches them as key-value pairs for structured log formats. */
    void write(AccessRecord line) {
        if (!on) {
            return;
        }
        LoggingEventBuilder event = log.atInfo();
        StringJoiner text = new StringJoiner(" ");
        for (Map.Entry<String, Object> field : fields(line).entrySet()) {
            event = event.addKeyValue("flowgate." + field.getKey(), field.getValue());
            text.add(field.getKey() + "=" + quoted(field.getValue().toString()));
        }
        event.log("{}", text);
    }

    private static Map<String, Object> fields(AccessRecord line) {
        Map<String, Object> fields = new LinkedHashMap<>();
        fields.put("type", line.mapping().type());
        fields.put("service", line.mapping().service());
        fields.put("client", line.client() == null ? "-" : NetUtil.toSocketAddressString(line.client()));
        fields.put("peer", Objects.toString(line.peer(), "-"));
        fields.put("target", Objects.toString(line.target(), "-"));
        fields.put("sent", line.bytesSent());
        fields.put("received", line.bytesReceived());
        fields.put("duration_ms", line.duration().toMillis());
        fields.put("ending", line.ending());
        return fields;
    }

    private static String quoted(String value) {
        return PLAIN.matcher(value).matches() ? value : ForeignText.quote(value);
    }
}
