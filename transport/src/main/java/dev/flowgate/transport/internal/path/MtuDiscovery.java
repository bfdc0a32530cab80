package dev.flowgate.transport.internal.path;

import static dev.flowgate.transport.internal.base.Time.SECOND;

import dev.flowgate.transport.internal.base.Time;
import dev.flowgate.transport.internal.wire.Datagram;
import java.net.Inet6Address;
import java.util.Arrays;

/**
 * Finds the largest datagram that a path carries, by probing (RFC 8899). It tries Ethernet's size first, then halves
 * its way through the sizes that real networks have. ICMP is not believed or needed.
 */
public final class MtuDiscovery {
    /** Sizes of IP packets: IPv6's minimum, tunnels of several kinds, PPPoE, Ethernet, and the clouds' jumbo frames. */
    private static final int[] MTUS = {
        1280, 1320, 1360, 1380, 1400, 1420, 1440, 1450, 1460, 1480, 1492, 1500, 3900, 8400, 8800, 8900, 8950, 9000
    };

    private static final int ETHERNET = Arrays.binarySearch(MTUS, 1500);
    private static final int IPV4_OVERHEAD_BYTES = 28;
    private static final int IPV6_OVERHEAD_BYTES = 48;
    private static final int MIN_TRIES = 3;
    private static final int MAX_TRIES = 10;

    /** A size is tried until chance alone would lose all its probes less often than this. */
    private static final double DOUBT = 0.0001;

    private static final long RAISE_AFTER_NS = 600 * SECOND;
    private static final long RAISE_SMALL_AFTER_NS = 30 * SECOND;

    /** A black hole takes this many large packets in a row, lost on separate occasions while small ones arrive. */
    private static final int BLACK_HOLE_LOSSES = 6;

    private final int overheadBytes;
    private final int baseBytes;
    private final boolean probes;
    /** The index of the largest size known to pass, or -1. */
    private int good = -1;
    /** The index of the smallest size known not to. */
    private int bad = MTUS.length;

    private boolean probing;
    private int failures;
    private long searchNs = Time.LONG_AGO;
    private long newestLargeAcked = -1;
    private int largeLosses;
    private long largeLossNs = Time.LONG_AGO;

    public MtuDiscovery(DatagramTransport route) {
        overheadBytes = route.remote().getAddress() instanceof Inet6Address ? IPV6_OVERHEAD_BYTES : IPV4_OVERHEAD_BYTES;
        baseBytes = route.isStream() ? Datagram.MAX_BYTES : Datagram.BASE_BYTES;
        probes = !route.isStream() && route.canProbeSize();
    }

    public int datagramBytes() {
        return good < 0 ? baseBytes : MTUS[good] - overheadBytes;
    }

    /** The size of the probe to send now, or 0. */
    public int probeBytes(long nowNs) {
        if (!probes || probing || nowNs < searchNs || good == MTUS.length - 1) {
            return 0;
        }
        if (bad == good + 1) {
            bad = MTUS.length;
        }
        return MTUS[candidate()] - overheadBytes;
    }

    public void onProbeSent() {
        probing = true;
    }

    public void onProbeAcked(long nowNs, int bytes) {
        good = Math.max(good, Arrays.binarySearch(MTUS, bytes + overheadBytes));
        bad = Math.max(bad, good + 1);
        conclude(nowNs);
    }

    public void onProbeLost(long nowNs, double lossRate) {
        probing = false;
        failures++;
        if (failures >= MAX_TRIES || (failures >= MIN_TRIES && Math.pow(lossRate, failures) < DOUBT)) {
            bad = candidate();
            conclude(nowNs);
        }
    }

    /** The path was changed under a probe, if there was one. */
    public void onRecalled() {
        probing = false;
        largeLosses = 0;
    }

    public void onAcked(long number, int bytes) {
        if (bytes > baseBytes && bytes >= datagramBytes()) {
            newestLargeAcked = Math.max(newestLargeAcked, number);
            largeLosses = 0;
        }
    }

    /** A loss is known only because a later packet arrived, so an outage is not taken for a black hole. */
    public void onLost(long nowNs, long number, int bytes, long rttNs) {
        if (bytes <= baseBytes || good < 0 || number < newestLargeAcked || nowNs - largeLossNs < rttNs / 2) {
            return;
        }
        largeLossNs = nowNs;
        if (++largeLosses >= BLACK_HOLE_LOSSES) {
            good = -1;
            bad = MTUS.length;
            failures = 0;
            largeLosses = 0;
            searchNs = nowNs;
        }
    }

    private int candidate() {
        return good < ETHERNET && bad > ETHERNET ? ETHERNET : good == ETHERNET ? good + 1 : (good + bad + 1) / 2;
    }

    private void conclude(long nowNs) {
        probing = false;
        failures = 0;
        if (bad == good + 1) {
            searchNs = nowNs + (good < ETHERNET ? RAISE_SMALL_AFTER_NS : RAISE_AFTER_NS);
        }
    }
}
