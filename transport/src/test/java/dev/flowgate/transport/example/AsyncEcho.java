package dev.flowgate.transport.example;

import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.FlowHandler;
import dev.flowgate.transport.flow.Reason;
import io.netty.buffer.ByteBuf;

/** Echoes any number of streams and message flows, on their event loops. */
record AsyncEcho(Flow flow) implements FlowHandler {
    @Override
    public void onReadable() {
        for (ByteBuf data; flow.writableBytes() > 0 && (data = flow.read()) != null; ) {
            flow.write(data);
        }
        if (flow.isReadFinished()) {
            flow.finish();
        }
    }

    @Override
    public void onWritable() {
        onReadable();
    }

    @Override
    public void onAborted(Reason reason, boolean readsWhole) {
        flow.abort(reason); // frees what is unread
    }
}
