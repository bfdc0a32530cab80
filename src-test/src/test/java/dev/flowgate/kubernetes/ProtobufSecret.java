package dev.flowgate.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** Reads a Secret in Kubernetes' protobuf form, which is how Helm sends its record of a release. */
final class ProtobufSecret {
    private static final int MAGIC_BYTES = 4;

    private ProtobufSecret() {}

    static JsonNode toJson(byte[] body) {
        ByteBuffer secret = first(ByteBuffer.wrap(body).position(MAGIC_BYTES), 2);
        ByteBuffer metadata = first(secret, 1);
        ObjectNode json =
                JsonMapper.shared().createObjectNode().put("apiVersion", "v1").put("kind", "Secret");
        ObjectNode labels =
                json.putObject("metadata").put("name", text(metadata, 1)).putObject("labels");
        fields(metadata, 11).forEach(label -> labels.put(text(label, 1), text(label, 2)));
        ObjectNode data = json.putObject("data");
        fields(secret, 2)
                .forEach(entry -> data.put(text(entry, 1), text(entry, 2).getBytes(UTF_8)));
        return json;
    }

    private static String text(ByteBuffer message, int number) {
        return UTF_8.decode(first(message, number)).toString();
    }

    private static ByteBuffer first(ByteBuffer message, int number) {
        return fields(message, number).get(0);
    }

    /** A Secret uses only two wire types: varints and length-delimited fields. */
    private static List<ByteBuffer> fields(ByteBuffer message, int number) {
        List<ByteBuffer> found = new ArrayList<>();
        for (ByteBuffer rest = message.slice(); rest.hasRemaining(); ) {
            int tag = varint(rest);
            int value = varint(rest);
            int length = (tag & 7) == 2 ? value : 0;
            if (tag >> 3 == number) {
                found.add(rest.slice(rest.position(), length));
            }
            rest.position(rest.position() + length);
        }
        return found;
    }

    private static int varint(ByteBuffer bytes) {
        int low = bytes.get();
        return low >= 0 ? low : (low & 0x7f) | varint(bytes) << 7;
    }
}
