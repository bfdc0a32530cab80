package dev.flowgate.gateway.tcp;

import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Sizes one socket's read buffers: large while reads fill them, small for interactive traffic, and limited by the room
 * in the pipe.
 */
final class ReadSizeAllocator extends DefaultMaxMessagesRecvByteBufAllocator {
    static final int MAX_BYTES = 256 * 1024;

    /** Used even when there is no room, because Netty would mistake an empty read for a FIN. */
    static final int MIN_BYTES = 256;

    private static final int SMALL_BYTES = 2048;

    private static final int READS_PER_BATCH = 4;

    private final IntSupplier room;
    private final @Nullable Runnable onEnd;

    /** @param onEnd if set, is run at the end of input, which Netty then does not see */
    ReadSizeAllocator(IntSupplier room, @Nullable Runnable onEnd) {
        super(READS_PER_BATCH);
        this.room = room;
        this.onEnd = onEnd;
    }

    @Override
    public ExtendedHandle newHandle() {
        return new MaxMessageHandle() {
            private int wantedBytes = SMALL_BYTES;

            @Override
            public int guess() {
                return Math.max(MIN_BYTES, Math.min(wantedBytes, room.getAsInt()));
            }

            @Override
            public void lastBytesRead(int bytes) {
                if (bytes > 0) {
                    wantedBytes = bytes == attemptedBytesRead()
                            ? MAX_BYTES
                            : Math.max(SMALL_BYTES, Math.min(MAX_BYTES, 2 * bytes));
                }
                if (bytes < 0 && onEnd != null) {
                    super.lastBytesRead(0);
                    onEnd.run();
                } else {
                    super.lastBytesRead(bytes);
                }
            }
        };
    }
}
