package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.internal.wire.DatagramFormat;
import dev.flowgate.transport.internal.wire.Feature;
import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.FrameCodec;
import dev.flowgate.transport.internal.wire.ProtocolViolation;
import dev.flowgate.transport.internal.wire.WireReader;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Pair;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** An upload of 10 Mbit/s whose acknowledgements have a hundredth of that. */
class AckThinningTest {
    private final Pair pair = new Pair(1);
    private final List<Frame.AckFrequency> requests = new ArrayList<>();

    AckThinningTest() {
        pair.wan.link.shape(10, 20, 100);
        pair.wan.down.mbit = 0.1;
        pair.wan.down.queueNs = seconds(1);
        pair.wan.up.drop = datagram -> {
            record(datagram);
            return false;
        };
    }

    @Test
    void keepsItsRateWithAShortQueueOnTheWayBack() {
        App receiver = pair.connect().flood();
        pair.sim.run(seconds(5));
        pair.wan.down.resetCounters();
        assertThat(pair.mbit(receiver, seconds(15))).isGreaterThan(8.5);
        assertThat(pair.wan.down.meanQueueMs()).isLessThan(40);
        assertThat(requests).isNotEmpty();
    }

    @Test
    void aPeerWithoutTheFeatureIsNeverAsked() {
        pair.core.features = Feature.ALL & ~(1L << 5);
        App receiver = pair.connect().flood();
        pair.sim.run(seconds(10));
        assertThat(pair.wan.down.meanQueueMs()).as("the ACKs' wait").isGreaterThan(40);
        assertThat(receiver.received).isGreaterThan(1_000_000);
        assertThat(requests).isEmpty();
    }

    @Test
    void nothingIsAskedWhereTheWayBackIsWide() {
        pair.wan.down.mbit = 10;
        assertThat(pair.mbit(pair.connect().flood(), seconds(5))).isGreaterThan(8);
        assertThat(requests).isEmpty();
    }

    /** Simulated sites do not encrypt their packets. */
    private void record(byte[] datagram) {
        if (!DatagramFormat.isPacket(datagram, 0, datagram.length)) {
            return;
        }
        WireReader in = new WireReader(datagram, datagram.length - DatagramFormat.TAG_BYTES);
        try {
            in.skip(DatagramFormat.HEADER_BYTES);
            for (Frame frame = FrameCodec.read(in); frame != null; frame = FrameCodec.read(in)) {
                if (frame instanceof Frame.AckFrequency request) {
                    requests.add(request);
                }
            }
        } catch (ProtocolViolation e) {
            throw new AssertionError("the site sent a malformed frame", e);
        }
    }
}
