package dev.flowgate.transport.internal.handshake;

import dev.flowgate.transport.internal.wire.Datagram;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.WireReader;
import dev.flowgate.transport.internal.wire.WireWriter;

/**
 * What each side says of itself inside the handshake. Bytes after these fields are ignored, so that later versions can
 * add their own.
 *
 * @param version the highest protocol version that it speaks; the lower of the two is used
 * @param features a bit for each extension that it understands
 * @param instance random, and new at each start
 * @param flowLimit how many flows the other side may open at first
 * @param linkId in a hello, the link that the dialler asks about, or 0; in a welcome, the new link
 * @param knowsLink in a welcome, whether the link that was asked about still exists
 */
public record Greeting(long version, long features, long instance, long flowLimit, int linkId, boolean knowsLink) {
    private static final int VERSION = 1;

    public static Greeting of(long instance, long flowLimit, int linkId, boolean knowsLink) {
        return new Greeting(VERSION, 0, instance, flowLimit, linkId, knowsLink);
    }

    public static Greeting read(byte[] payload) throws ProtocolViolation {
        WireReader in = new WireReader(payload, payload.length);
        Greeting greeting = new Greeting(
                in.varint(),
                in.varint(),
                in.fixed(Long.BYTES),
                in.varint(),
                (int) in.fixed(Datagram.LINK_ID_BYTES),
                (in.fixed(1) & 1) != 0);
        if (greeting.version() < VERSION) {
            throw new ProtocolViolation("the protocol version is too old");
        }
        return greeting;
    }

    /** The fields, padded with zeros to that size. */
    byte[] write(int payloadBytes) {
        byte[] payload = new byte[payloadBytes];
        new WireWriter(payload)
                .varint(version)
                .varint(features)
                .fixed(instance, Long.BYTES)
                .varint(flowLimit)
                .fixed(linkId, Datagram.LINK_ID_BYTES)
                .fixed(knowsLink ? 1 : 0, 1);
        return payload;
    }
}
