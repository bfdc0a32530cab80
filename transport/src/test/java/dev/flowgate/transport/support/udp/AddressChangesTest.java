package dev.flowgate.transport.support.udp;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class AddressChangesTest {
    @Test
    void eachGainOrLossIsReportedOnceUntilItStops() {
        List<InetAddress> listed = new ArrayList<>(List.of(InetAddress.getLoopbackAddress()));
        LocalAddresses host = new LocalAddresses(() -> listed, Duration.ofDays(1));
        AtomicInteger reports = new AtomicInteger();
        AddressChanges changes = new AddressChanges(host, reports::incrementAndGet, () -> {});

        changes.start();
        host.scan();
        assertThat(reports).hasValue(0);

        listed.clear();
        host.scan();
        host.scan();
        assertThat(reports).hasValue(1);

        listed.add(InetAddress.getLoopbackAddress());
        host.scan();
        assertThat(reports).hasValue(2);

        changes.stop();
        listed.clear();
        host.scan();
        assertThat(reports).hasValue(2);
    }
}
