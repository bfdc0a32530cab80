package dev.flowgate.transport.internal.recovery;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import org.jspecify.annotations.Nullable;

/**
 * Measures the loss of the peer's packets, from the numbers that never arrive. Only a busy path counts: on an idle one, most of
 * the missing packets are probes that were too large.
 */
public final class ReceivedLoss {
    private static final int SAMPLE_PACKETS = 128;
    private static final long MAX_SAMPLE_NS = 5 * SECOND;

    private final LossMeter meter = new LossMeter();
    private long sampledNumber = -1;
    private long sampledNs;
    private int arrived;

    ReceivedLoss(long nowNs) {
        sampledNs = nowNs;
    }

    void onPacket(long nowNs, long number) {
        arrived++;
        long sent = number - sampledNumber;
        if (sent >= SAMPLE_PACKETS) {
            // Skip the first sample: it includes the lost probes of MTU discovery.
            if (nowNs - sampledNs <= MAX_SAMPLE_NS && sampledNumber >= 0) {
                meter.add(nowNs, sent, sent - arrived);
            }
            sampledNumber = number;
            sampledNs = nowNs;
            arrived = 0;
        }
    }

    /** From 0 to 1, or null if it is unknown. */
    public @Nullable Double rate(long nowNs) {
        return meter.rate(nowNs);
    }
}
