package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.MILLISECOND;
import static dev.flowgate.transport.internal.base.Time.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MtuDiscoveryTest {
    private static final long RTT_NS = 80 * MILLISECOND;

    private MtuDiscovery discovery = create(PathAddress.Kind.UDP, "192.0.2.1", true);
    private long nowNs = SECOND;
    private long nextNumber;

    @ParameterizedTest(name = "an MTU of {1} toward {0}")
    @CsvSource({
        "192.0.2.1, 1279, 1200",
        "192.0.2.1, 1280, 1252",
        "192.0.2.1, 1420, 1392",
        "192.0.2.1, 1499, 1464",
        "192.0.2.1, 1500, 1472",
        "192.0.2.1, 8500, 8372",
        "192.0.2.1, 65535, 8972",
        "2001:db8::1, 1500, 1452"
    })
    void findsTheLargestKnownSizeThatPasses(String remote, int mtu, int expected) {
        discovery = create(PathAddress.Kind.UDP, remote, true);
        search(mtu - (remote.contains(":") ? 48 : 28), 0);
        assertThat(discovery.datagramBytes()).isEqualTo(expected);
    }

    @Test
    void ethernetTakesOneProbeAndThreeMoreToRuleOutJumboFrames() {
        assertThat(search(1472, 0)).containsExactly(1472, 3872, 3872, 3872);
    }

    @ParameterizedTest
    @CsvSource({"0.01, 3", "0.2, 6", "0.9, 10"})
    void triesASizeMoreOftenOnALossyPath(double lossRate, int tries) {
        assertThat(Collections.frequency(search(1472, lossRate), 3872)).isEqualTo(tries);
    }

    @Test
    void hasOneProbeInFlightUntilThatIsAbandoned() {
        discovery.onProbeSent();
        assertThat(discovery.probeBytes(nowNs)).isZero();
        discovery.onPacketsAbandoned();
        assertThat(discovery.probeBytes(nowNs)).isEqualTo(1472);
    }

    @ParameterizedTest(name = "from {0} bytes")
    @CsvSource({"1372, 30", "1472, 600"})
    void searchesAgainLaterAndSoonerBelowEthernetsSize(int bytes, long seconds) {
        search(bytes, 0);
        deliver(1000, bytes);
        nowNs += seconds * SECOND;
        assertThat(discovery.probeBytes(nowNs - 1)).isZero();
        search(9000, 0);
        assertThat(discovery.datagramBytes()).isEqualTo(8972);
        assertThat(discovery.probeBytes(nowNs + 3600 * SECOND)).isZero();
    }

    @Test
    void searchesAgainOnlyAfterAThousandFullDatagrams() {
        search(1372, 0);
        nowNs += 3600 * SECOND;
        deliver(5000, 1371);
        deliver(999, 1372);
        assertThat(discovery.probeBytes(nowNs)).isZero();
        deliver(1, 1372);
        assertThat(discovery.probeBytes(nowNs)).isEqualTo(1472);
    }

    @ParameterizedTest
    @CsvSource({"UDP, false, 1200", "TCP, true, 8972"})
    void doesNotProbeWhereDatagramsWouldBeSplit(PathAddress.Kind kind, boolean canProbe, int bytes) {
        discovery = create(kind, "192.0.2.1", canProbe);
        assertThat(discovery.probeBytes(nowNs)).isZero();
        assertThat(discovery.datagramBytes()).isEqualTo(bytes);
    }

    @Test
    void sixSpacedLossesOfLargePacketsAreABlackHoleThoughSmallOnesPass() {
        search(1472, 0);
        lose(5, 1472, RTT_NS / 2);
        discovery.onAcked(nextNumber++, 1300);
        assertThat(discovery.datagramBytes()).isEqualTo(1472);
        lose(1, 1472, RTT_NS / 2);
        assertThat(discovery.datagramBytes()).isEqualTo(1200);
        search(1372, 0);
        assertThat(discovery.datagramBytes()).isEqualTo(1372);
    }

    @Test
    void aBurstOfLossesOrLossesOfSmallPacketsAreNoBlackHole() {
        search(1472, 0);
        lose(100, 1472, MILLISECOND);
        lose(100, 1200, RTT_NS);
        assertThat(discovery.datagramBytes()).isEqualTo(1472);
    }

    @Test
    void aFullSizedPacketThatArrivesClearsTheLossesOfAllBeforeIt() {
        search(1472, 0);
        lose(5, 1472, RTT_NS);
        discovery.onAcked(nextNumber + 10, 1472);
        lose(15, 1472, RTT_NS);
        assertThat(discovery.datagramBytes()).isEqualTo(1472);
    }

    /** Answers probes until there are no more, and returns their sizes. */
    private List<Integer> search(int largestBytes, double lossRate) {
        List<Integer> probes = new ArrayList<>();
        for (int bytes = discovery.probeBytes(nowNs); bytes > 0; bytes = discovery.probeBytes(nowNs)) {
            probes.add(bytes);
            assertThat(probes).hasSizeLessThan(100);
            discovery.onProbeSent();
            if (bytes <= largestBytes) {
                discovery.onProbeAcked(nowNs, bytes);
            } else {
                discovery.onProbeLost(nowNs, lossRate);
            }
        }
        return probes;
    }

    private void deliver(int packets, int bytes) {
        for (int i = 0; i < packets; i++) {
            discovery.onAcked(nextNumber++, bytes);
        }
    }

    private void lose(int packets, int bytes, long intervalNs) {
        for (int i = 0; i < packets; i++) {
            nowNs += intervalNs;
            discovery.onLost(nowNs, nextNumber++, bytes, RTT_NS);
        }
    }

    private static MtuDiscovery create(PathAddress.Kind kind, String remote, boolean canProbe) {
        return new MtuDiscovery(PathAddress.unbound(kind, new InetSocketAddress(remote, 7400)), canProbe);
    }
}
