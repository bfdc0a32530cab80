package dev.flowgate.gateway.demo;

import dev.flowgate.mappings.model.UplinkEntry;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.BindException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** The two uplinks of {@code flowgate demo --uplinks}: a line that keeps failing, and a radio link with more delay. */
final class DemoUplinks {
    private static final InetAddress LINE = NetUtil.LOCALHOST4;
    private static final InetAddress RADIO = NetUtil.createInetAddressFromIpAddressString("127.0.0.2");
    private static final Duration RADIO_EXTRA_DELAY = Duration.ofMillis(20);
    private static final Duration LINE_UP_FOR = Duration.ofSeconds(30);
    private static final Duration LINE_DOWN_FOR = Duration.ofSeconds(10);

    static final List<UplinkEntry> ENTRIES = List.of(
            new UplinkEntry("line", null, LINE, UplinkEntry.Use.ALWAYS),
            new UplinkEntry("radio", null, RADIO, UplinkEntry.Use.ALWAYS));

    private DemoUplinks() {}

    static EmulatedLink start(InetSocketAddress server, NetworkConditions line) throws IOException {
        try {
            new DatagramSocket(0, RADIO).close();
        } catch (BindException e) {
            throw new IOException(
                    "--uplinks needs the loopback address 127.0.0.2. On macOS: sudo ifconfig lo0 alias 127.0.0.2", e);
        }
        NetworkConditions radio =
                new NetworkConditions(line.loss(), line.delay().plus(RADIO_EXTRA_DELAY), line.bitsPerSecond());
        EmulatedLink link = new EmulatedLink(
                server, List.of(Map.entry(LINE, line), Map.entry(RADIO, radio)), new SplittableRandom());
        link.cutRepeatedly(LINE, LINE_UP_FOR, LINE_DOWN_FOR);
        return link;
    }

    static String describe(NetworkConditions line) {
        return """
                The edge has two uplinks. "line" has %s, in each direction, and "radio" %d ms more delay.
                A transfer fills both. After every %d s the line fails for %d s, and the transfer goes on.\
                """.formatted(
                line.describe(), RADIO_EXTRA_DELAY.toMillis(), LINE_UP_FOR.toSeconds(), LINE_DOWN_FOR.toSeconds());
    }
}
