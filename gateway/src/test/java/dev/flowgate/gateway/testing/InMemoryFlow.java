package dev.flowgate.gateway.testing;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Limit;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** One side of a flow whose other side is on the same loop. It keeps the contract of {@link Flow}, and enforces it. */
public final class InMemoryFlow implements Flow {
    public FlowSpec spec = FlowSpec.stream();

    public static final int WINDOW_BYTES = 128 * 1024;

    private static final int MAX_READ_BYTES = 16 * 1024;

    private final EventLoop loop;
    private final InMemoryFlow far;
    private final Queue<ByteBuf> unread = new ArrayDeque<>();
    private @Nullable FlowHandler handler;
    private @Nullable Reason abortedByFar;
    private int unreadBytes;
    private int mostUnreadBytes;
    private boolean unannounced;
    private boolean blocked;
    private boolean finished;
    private boolean aborted;
    private boolean toldOfEnd;

    public InMemoryFlow(EventLoop loop) {
        this.loop = loop;
        this.far = new InMemoryFlow(this);
    }

    private InMemoryFlow(InMemoryFlow far) {
        this.loop = far.loop;
        this.far = far;
    }

    public InMemoryFlow far() {
        return far;
    }

    /** The most bytes that ever waited for this side to read them. */
    public int mostUnreadBytes() {
        return mostUnreadBytes;
    }

    /** Why the far side aborted, if it has. */
    public @Nullable Reason abortedByFar() {
        return abortedByFar;
    }

    @Override
    public String peer() {
        return "far";
    }

    @Override
    public String service() {
        return "test";
    }

    @Override
    public FlowSpec spec() {
        return spec;
    }

    @Override
    public Limit sendLimit() {
        return writableBytes() == 0 ? Limit.RECEIVER : Limit.SENDER;
    }

    @Override
    public Limit receiveLimit() {
        return Limit.SENDER;
    }

    @Override
    public EventLoop loop() {
        return loop;
    }

    @Override
    public void handle(FlowHandler handler) {
        this.handler = handler;
        changed();
    }

    @Override
    public void accept() {
        changed();
    }

    @Override
    public void accept(Priority priority, int weight) {
        spec = spec.withPriority(priority).withWeight(weight);
        far.spec = far.spec.withPriority(priority).withWeight(weight);
        accept();
    }

    @Override
    public long droppedMessages() {
        return 0;
    }

    @Override
    public @Nullable ByteBuf read() {
        requireLoop();
        ByteBuf next = unread.peek();
        if (next == null) {
            return null;
        }
        boolean inParts = !spec.isMessages() && next.readableBytes() > MAX_READ_BYTES;
        ByteBuf data = inParts ? next.readRetainedSlice(MAX_READ_BYTES) : unread.remove();
        unreadBytes -= data.readableBytes();
        changed();
        return data;
    }

    @Override
    public boolean isReadFinished() {
        return far.finished && unread.isEmpty() && !aborted;
    }

    @Override
    public int writableBytes() {
        requireLoop();
        int room = Math.max(0, WINDOW_BYTES - far.unreadBytes);
        blocked |= room == 0;
        return room;
    }

    @Override
    public void write(ByteBuf data) {
        if (finished) {
            throw new IllegalStateException("a write after finish");
        }
        if (aborted || far.aborted) {
            data.release();
            return;
        }
        far.unreadBytes += data.readableBytes();
        far.mostUnreadBytes = Math.max(far.mostUnreadBytes, far.unreadBytes);
        far.unread.add(data);
        far.unannounced = true;
        changed();
    }

    @Override
    public void finish() {
        if (!aborted) {
            finished = true;
            far.unannounced = true;
            changed();
        }
    }

    @Override
    public void abort(Reason reason) {
        if (aborted) {
            return;
        }
        aborted = true;
        toldOfEnd = true;
        dropUnread();
        if (!finished) {
            far.dropUnread();
        }
        far.abortedByFar = reason;
        changed();
    }

    private void dropUnread() {
        unread.forEach(ByteBuf::release);
        unread.clear();
        unreadBytes = 0;
    }

    private void changed() {
        requireLoop();
        loop.execute(this::tell);
        loop.execute(far::tell);
    }

    private void tell() {
        if (handler == null || toldOfEnd) {
            return;
        }
        if (abortedByFar != null) {
            toldOfEnd = true;
            handler.onAborted(Objects.requireNonNull(abortedByFar), far.finished);
            return;
        }
        if (unannounced) {
            unannounced = false;
            handler.onReadable();
        }
        if (!toldOfEnd && blocked && far.unreadBytes <= WINDOW_BYTES / 2) {
            blocked = false;
            handler.onWritable();
        }
        if (!toldOfEnd && finished && isReadFinished()) {
            toldOfEnd = true;
            handler.onClosed();
        }
    }

    private void requireLoop() {
        if (!loop.inEventLoop()) {
            throw new IllegalStateException("a flow was used off its loop");
        }
    }
}
