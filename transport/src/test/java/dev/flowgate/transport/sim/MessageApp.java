package dev.flowgate.transport.sim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowSpec;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import java.util.zip.CRC32C;

/** The application at one end of a message flow. It writes random messages, and records all that it writes or reads. */
public final class MessageApp extends App {
    /** Identifies a message by its content. */
    public record Digest(int size, long checksum) {
        static Digest of(byte[] message) {
            CRC32C checksum = new CRC32C();
            checksum.update(message);
            return new Digest(message.length, checksum.getValue());
        }
    }

    public final List<Digest> writtenMessages = new ArrayList<>();
    public final List<Digest> receivedMessages = new ArrayList<>();
    /** The sizes into which {@link #send} and {@link #force} cut their bytes. */
    public IntSupplier sizes = () -> 1000;

    private final SplittableRandom random;

    public MessageApp(Simulator sim, Flow flow) {
        super(sim, flow);
        random = sim.random.split();
    }

    /** Writes one message at once, and ignores backpressure. */
    public Digest writeMessage(int size) {
        byte[] message = new byte[size];
        random.nextBytes(message);
        flow.write(Unpooled.wrappedBuffer(message));
        writtenMessages.add(Digest.of(message));
        return writtenMessages.get(writtenMessages.size() - 1);
    }

    /** Checks that each message came from that writer, at most once, and in order if the flow is ordered. */
    public void assertReceivedOnlyFrom(MessageApp writer) {
        List<Digest> left = new ArrayList<>(writer.writtenMessages);
        for (Digest digest : receivedMessages) {
            int index = left.indexOf(digest);
            assertThat(index)
                    .as("the index of %s among the messages still expected", digest)
                    .isNotNegative();
            left.subList(flow.spec().isOrdered() ? 0 : index, index + 1).clear();
        }
    }

    @Override
    int write(long leftBytes, int roomBytes) {
        return writeMessage((int) Math.min(leftBytes, Math.min(FlowSpec.MAX_MESSAGE_BYTES, sizes.getAsInt())))
                .size();
    }

    @Override
    void check(ByteBuf message) {
        receivedMessages.add(Digest.of(ByteBufUtil.getBytes(message)));
    }
}
