package dev.flowgate.gateway.tcp;

import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.util.function.IntSupplier;

/** Sizes one socket's reads: large while they come back full, small for a chatty peer, and within the room there is. */
final class ReadSizeAllocator extends DefaultMaxMessagesRecvByteBufAllocator {
    static final int MAX_BYTES = 64 * 1024;

    /** Never 0, even without room: Netty would take an empty read for a FIN. */
    static final int MIN_BYTES = 256;

    private static final int SMALL_BYTES = 2048;

    private static final int READS_PER_BATCH = 4;

    private final IntSupplier room;

    ReadSizeAllocator(IntSupplier room) {
        super(READS_PER_BATCH);
        this.room = room;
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
                super.lastBytesRead(bytes);
            }
        };
    }
}
