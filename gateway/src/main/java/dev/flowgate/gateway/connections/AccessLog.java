package dev.flowgate.gateway.connections;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.flowgate.mappings.Address;
import dev.flowgate.mappings.Mapping;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.spi.LoggingEventBuilder;

/** One line for each connection. A thread of its own writes them, so that a slow log holds up no event loop. */
final class AccessLog {
    private static final Logger log = LoggerFactory.getLogger("dev.flowgate.access");
    private static final int MAX_WAITING = 16_384;
    private static final int CLOSE_SECONDS = 2;
    private static final Pattern PLAIN = Pattern.compile("[^\\s\"=\\\\]+");

    record Line(
            Mapping mapping,
            @Nullable InetSocketAddress client,
            @Nullable String peer,
            @Nullable Address target,
            long bytesSent,
            long bytesReceived,
            Duration duration,
            String ending) {}

    private final AtomicLong skipped = new AtomicLong();
    private final ThreadPoolExecutor writer = new ThreadPoolExecutor(
            1,
            1,
            0,
            SECONDS,
            new ArrayBlockingQueue<>(MAX_WAITING),
            new DefaultThreadFactory("flowgate-access-log", true),
            (line, full) -> skipped.incrementAndGet());
    private volatile boolean on;

    void setOn(boolean isOn) {
        on = isOn;
    }

    void write(Line line) {
        if (on) {
            writer.execute(() -> print(line));
        }
    }

    void close() {
        writer.shutdown();
        try {
            var unused = writer.awaitTermination(CLOSE_SECONDS, SECONDS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** The fields go into the text, and beside it for a structured format to pick up. */
    private void print(Line line) {
        long missing = skipped.getAndSet(0);
        if (missing > 0) {
            log.warn("the access log could not keep up, and has left out {} lines", missing);
        }
        LoggingEventBuilder event = log.atInfo();
        StringJoiner text = new StringJoiner(" ");
        for (Map.Entry<String, Object> field : fields(line).entrySet()) {
            event = event.addKeyValue("flowgate." + field.getKey(), field.getValue());
            text.add(field.getKey() + "=" + quoted(field.getValue().toString()));
        }
        event.log("{}", text);
    }

    private static Map<String, Object> fields(Line line) {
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

    /** Names come from the file, which allows no control characters in them. */
    private static String quoted(String value) {
        return PLAIN.matcher(value).matches()
                ? value
                : '"' + value.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
}
