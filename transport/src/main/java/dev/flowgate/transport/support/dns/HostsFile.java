package dev.flowgate.transport.support.dns;

import io.netty.resolver.HostsFileEntriesProvider;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.io.Reader;
import java.net.InetAddress;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The entries of a hosts file, by name in lower case. */
record HostsFile(Map<String, List<InetAddress>> ipv4, Map<String, List<InetAddress>> ipv6) {
    static final HostsFile EMPTY = new HostsFile(Map.of(), Map.of());

    static HostsFile parse(Reader text) throws IOException {
        HostsFileEntriesProvider entries = HostsFileEntriesProvider.parser().parse(text);
        return new HostsFile(entries.ipv4Entries(), entries.ipv6Entries());
    }

    /** Empty if the name is not listed. {@code localhost} is then both loopback addresses (RFC 6761, section 6.3). */
    List<InetAddress> addressesOf(String name) {
        String relative = name.endsWith(".") ? name.substring(0, name.length() - 1) : name;
        List<InetAddress> listed = Stream.of(ipv4, ipv6)
                .flatMap(family -> family.getOrDefault(relative, family.getOrDefault(name, List.of())).stream())
                .toList();
        return listed.isEmpty() && relative.equals("localhost")
                ? List.of(NetUtil.LOCALHOST4, NetUtil.LOCALHOST6)
                : listed;
    }
}
