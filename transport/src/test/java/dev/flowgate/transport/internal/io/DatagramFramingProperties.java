package dev.flowgate.transport.internal.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.transport.internal.wire.DatagramFormat;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.TooLongFrameException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class DatagramFramingProperties {
    private static final int[] SIZES = {0, 1, 2, 255, 256, 1200, DatagramFormat.MAX_BYTES};
    private static final int[] READS = {1, 2, 3, 1000, 65_536};

    @Property(seed = "1", tries = 200)
    void datagramsComeOutWholeHoweverTheStreamIsCut(@ForAll long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        List<byte[]> sent = new ArrayList<>();
        ByteBuf stream = Unpooled.buffer();
        for (int i = 0; i < 20; i++) {
            byte[] datagram = new byte[SIZES[random.nextInt(SIZES.length)]];
            random.nextBytes(datagram);
            sent.add(datagram);
            stream.writeShort(datagram.length).writeBytes(datagram);
        }

        DatagramFraming framing = new DatagramFraming();
        List<byte[]> got = new ArrayList<>();
        while (stream.isReadable()) {
            ByteBuf read = stream.readSlice(Math.min(stream.readableBytes(), READS[random.nextInt(READS.length)]));
            framing.read(read, datagram -> got.add(ByteBufUtil.getBytes(datagram)));
            assertThat(read.isReadable()).as("the read buffer is still needed").isFalse();
        }

        assertThat(got).containsExactlyElementsOf(sent);
    }

    @Example
    void aLengthThatNoDatagramHasIsAnError() {
        ByteBuf stream = Unpooled.buffer().writeShort(DatagramFormat.MAX_BYTES + 1);

        assertThatThrownBy(() -> new DatagramFraming().read(stream, datagram -> {}))
                .isInstanceOf(TooLongFrameException.class);
    }
}
