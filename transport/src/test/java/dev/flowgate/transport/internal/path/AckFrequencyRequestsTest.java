package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.List;
import org.junit.jupiter.api.Test;

class AckFrequencyRequestsTest {
    private final AckFrequencyRequests requests = new AckFrequencyRequests();

    @Test
    void eachChangeIsSentOnceWithAHigherVersion() {
        assertThat(request(0)).isEmpty();
        assertThat(request(4)).containsExactly(new Frame.AckFrequency(1, 4000));
        assertThat(request(4)).isEmpty();
        assertThat(request(0)).containsExactly(new Frame.AckFrequency(2, 0));
    }

    @Test
    void onlyTheLatestRequestIsRetransmitted() {
        request(4);
        request(8);
        requests.retransmit(new Frame.AckFrequency(1, 4000));
        assertThat(requests.hasFrames()).isFalse();
        requests.retransmit(new Frame.AckFrequency(2, 8000));
        assertThat(request(8)).containsExactly(new Frame.AckFrequency(2, 8000));
    }

    /** Returns what the next packet then carries. */
    private List<Frame> request(long intervalMs) {
        requests.request(intervalMs * MILLISECOND);
        PacketBuilder packet = new PacketBuilder();
        packet.begin(1, 0, 1, DatagramFormat.BASE_BYTES);
        requests.fill(packet);
        return packet.elicitingFrames();
    }
}
