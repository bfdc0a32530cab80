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

/** One end of a message flow. It writes random messages, and keeps a note of each that it writes or reads. */
public final class Messenger extends App {
    /** Tells one message from another, unless they have the same bytes. */
    public record Note(int size, long checksum) {
        static Note of(byte[] message) {
            CRC32C checksum = new CRC32C();
            checksum.update(message);
            return new Note(message.length, checksum.getValue());
        }
    }

    public final List<Note> posted = new ArrayList<>();
    public final List<Note> got = new ArrayList<>();
    /** The sizes into which {@link #send} and {@link #force} cut their bytes. */
    public IntSupplier sizes = () -> 1000;

    private final SplittableRandom random;

    public Messenger(Simulator sim, Flow flow) {
        super(sim, flow);
        random = sim.random.split();
    }

    /** Writes one message at once, whatever the flow wants. */
    public Note post(int size) {
        byte[] message = new byte[size];
        random.nextBytes(message);
        flow.write(Unpooled.wrappedBuffer(message));
        posted.add(Note.of(message));
        return posted.get(posted.size() - 1);
    }

    /** Checks that all it got was posted, at most once, and in that order if the spec says so. */
    public void assertGotOnlyFrom(Messenger writer) {
        List<Note> left = new ArrayList<>(writer.posted);
        for (Note note : got) {
            int index = left.indexOf(note);
            assertThat(index)
                    .as("the place of %s among the messages still due", note)
                    .isNotNegative();
            left.subList(flow.spec().isOrdered() ? 0 : index, index + 1).clear();
        }
    }

    @Override
    int write(long leftBytes, int roomBytes) {
        return post((int) Math.min(leftBytes, Math.min(FlowSpec.MAX_MESSAGE_BYTES, sizes.getAsInt())))
                .size();
    }

    @Override
    void check(ByteBuf message) {
        got.add(Note.of(ByteBufUtil.getBytes(message)));
    }
}
