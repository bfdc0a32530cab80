package dev.flowgate.gateway.web;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.annotation.JsonInclude.Include;
import dev.flowgate.gateway.metrics.LazyIterables;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import tools.jackson.core.JsonGenerator;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;
import tools.jackson.databind.ser.std.StdSerializer;

/**
 * Encodes a value as JSON in small pieces, each on demand. Jackson first encodes the value with a placeholder in place
 * of each array or map: a NUL byte, which JSON never contains. When the output reaches a placeholder, the elements are
 * encoded in the same way. So a lazy {@link Iterable} is never in memory as a whole.
 */
final class StreamedJson {
    /**
     * A map value that is replaced, with its key, by these entries. Use it where the map's owner would copy a lazy map.
     */
    record InlineEntries(Iterable<Map.Entry<String, String>> entries) {}

    /** The arrays and maps that one call of Jackson replaced with placeholders, in order. */
    private record Deferred(List<Iterable<byte[]>> parts) {}

    private static final char PLACEHOLDER = '\0';

    private static final JsonMapper MAPPER = JsonMapper.builder()
            .changeDefaultPropertyInclusion(value -> value.withValueInclusion(Include.NON_NULL))
            .addModule(new SimpleModule().addSerializer(new ArraySerializer()).addSerializer(new MapSerializer()))
            .build();

    private StreamedJson() {}

    static Iterable<byte[]> encode(Object value) {
        Deferred deferred = new Deferred(new ArrayList<>());
        byte[] text = MAPPER.writer().withAttribute(Deferred.class, deferred).writeValueAsBytes(value);
        List<Iterable<byte[]>> parts = new ArrayList<>();
        int from = 0;
        for (Iterable<byte[]> part : deferred.parts()) {
            int to = from;
            while (text[to] != PLACEHOLDER) {
                to++;
            }
            parts.add(List.of(Arrays.copyOfRange(text, from, to)));
            parts.add(part);
            from = to + 1;
        }
        parts.add(List.of(Arrays.copyOfRange(text, from, text.length)));
        return LazyIterables.flatMap(parts, part -> part);
    }

    private static void defer(Iterable<byte[]> part, JsonGenerator json, SerializationContext context) {
        ((Deferred) context.getAttribute(Deferred.class)).parts().add(part);
        json.writeRawValue(String.valueOf(PLACEHOLDER));
    }

    private static <T> Iterable<byte[]> join(
            String open, Iterable<T> elements, Function<T, Iterable<byte[]>> encoder, String close) {
        Iterable<byte[]> separated = () -> {
            var pieces = LazyIterables.flatMap(
                            elements, element -> LazyIterables.concat(text(","), encoder.apply(element)))
                    .iterator();
            if (pieces.hasNext()) {
                pieces.next(); // the comma before the first element
            }
            return pieces;
        };
        return LazyIterables.flatMap(List.of(text(open), separated, text(close)), part -> part);
    }

    private static Iterable<byte[]> text(String text) {
        return List.of(text.getBytes(US_ASCII));
    }

    private static final class ArraySerializer extends StdSerializer<Iterable<?>> {
        ArraySerializer() {
            super(Iterable.class);
        }

        @Override
        public void serialize(Iterable<?> elements, JsonGenerator json, SerializationContext context) {
            defer(join("[", elements, StreamedJson::encode, "]"), json, context);
        }

        @Override
        public boolean isEmpty(SerializationContext context, Iterable<?> elements) {
            return !elements.iterator().hasNext();
        }
    }

    private static final class MapSerializer extends StdSerializer<Map<?, ?>> {
        MapSerializer() {
            super(Map.class);
        }

        @Override
        public void serialize(Map<?, ?> map, JsonGenerator json, SerializationContext context) {
            defer(
                    join("{", LazyIterables.flatMap(map.entrySet(), MapSerializer::expand), MapSerializer::member, "}"),
                    json,
                    context);
        }

        @Override
        public boolean isEmpty(SerializationContext context, Map<?, ?> map) {
            return map.isEmpty();
        }

        private static Iterable<Map.Entry<?, ?>> expand(Map.Entry<?, ?> entry) {
            if (entry.getValue() instanceof InlineEntries inline) {
                return LazyIterables.map(inline.entries(), each -> each);
            }
            return entry.getValue() == null ? List.of() : List.of(entry);
        }

        private static Iterable<byte[]> member(Map.Entry<?, ?> entry) {
            Iterable<byte[]> key = LazyIterables.concat(encode(String.valueOf(entry.getKey())), text(":"));
            return LazyIterables.concat(key, encode(entry.getValue()));
        }
    }
}
