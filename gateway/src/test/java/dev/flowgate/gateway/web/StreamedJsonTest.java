package dev.flowgate.gateway.web;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.json.JsonMapper;

class StreamedJsonTest {
    record Node(String text, Iterable<?> children, Map<String, ?> details) {}

    @Test
    void itWritesWhatJacksonWrites() {
        Node leaf = new Node("nul \0 quote \" é", List.of(), Map.of());
        Node tree = new Node("[,]", List.of(leaf, List.of(1, 2.5), leaf), Map.of("key \0\"", List.of(leaf)));

        assertThat(text(tree)).isEqualTo(JsonMapper.shared().writeValueAsString(tree));
    }

    @Test
    void inlineEntriesTakeThePlaceOfTheirKey() {
        var entries = new StreamedJson.InlineEntries(List.of(Map.entry("a", "up"), Map.entry("b", "down")));

        assertThat(text(Map.of("all", entries))).isEqualTo("{\"a\":\"up\",\"b\":\"down\"}");
    }

    @Test
    void aNestedElementIsComputedOnlyWhenItsTurnComes() {
        AtomicInteger computed = new AtomicInteger();
        Iterable<Integer> endless =
                () -> Stream.generate(computed::incrementAndGet).iterator();
        Node tree = new Node("outer", List.of(new Node("inner", endless, Map.of())), Map.of());

        Iterator<byte[]> pieces = StreamedJson.encode(tree).iterator();
        for (int n = 0; n < 100; n++) {
            pieces.next();
        }

        assertThat(computed.get()).isBetween(1, 100);
    }

    private static String text(Object value) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        StreamedJson.encode(value).forEach(out::writeBytes);
        return out.toString(UTF_8);
    }
}
