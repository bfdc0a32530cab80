package dev.flowgate.transport.support.dns;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.flowgate.transport.support.dns.DnsReply.Kind;
import io.netty.channel.EventLoop;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.resolver.dns.DnsNameResolver;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import io.netty.resolver.dns.NoopAuthoritativeDnsServerCache;
import io.netty.resolver.dns.NoopDnsCache;
import io.netty.resolver.dns.NoopDnsCnameCache;
import io.netty.resolver.dns.SequentialDnsServerAddressStreamProvider;
import java.io.IOException;
import java.nio.channels.DatagramChannel;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One DNS lookup of a name: queries A and AAAA together, in one search domain after another. Each lookup has its own
 * socket, and so a new source port. For the resolver's thread.
 */
final class DnsLookup {
    /** How long IPv4 addresses wait for the AAAA reply before they are reported alone. */
    private static final int AAAA_WAIT_MS = 50;

    /** How long any other reply waits for the other family's. IPv6 addresses alone are of no use to many hosts. */
    private static final int OTHER_FAMILY_WAIT_MS = 1000;

    interface Listener {
        /**
         * At least one family has addresses. A missing reply is {@code NO_REPLY}; if it arrives later, this is called
         * again.
         */
        void onFound(DnsReply ipv4, DnsReply ipv6);

        /** The lookup is over, and found no address. {@code NO_SUCH_NAME} means that there certainly is none. */
        void onNotFound(Kind why);
    }

    private final EventLoop loop;
    private final ResolvConf conf;
    private final Iterator<String> candidates;
    private final Listener listener;
    private final Timer timer;
    private @Nullable DnsNameResolver client;
    private List<DnsExchange> exchanges = List.of();
    private @Nullable DnsReply ipv4;
    private @Nullable DnsReply ipv6;
    private boolean allNegative = true;

    DnsLookup(String name, ResolvConf conf, EventLoop loop, Listener listener) {
        this.loop = loop;
        this.conf = conf;
        this.candidates = conf.candidates(name).iterator();
        this.listener = listener;
        this.timer = new Timer(loop);
    }

    void start() {
        NioDatagramChannel socket;
        try {
            socket = newSocket();
        } catch (IOException e) {
            listener.onNotFound(Kind.LOCAL_SHORTAGE);
            return;
        }
        client = new DnsNameResolverBuilder(loop)
                .datagramChannelFactory(() -> socket)
                .localAddress(null)
                .socketChannelFactory(NioSocketChannel::new)
                .nameServerProvider(new SequentialDnsServerAddressStreamProvider(conf.servers()))
                .queryTimeoutMillis(SECONDS.toMillis(conf.timeoutSeconds()))
                .hostsFileEntriesResolver((host, families) -> null)
                .resolveCache(NoopDnsCache.INSTANCE)
                .cnameCache(NoopDnsCnameCache.INSTANCE)
                .authoritativeDnsServerCache(NoopAuthoritativeDnsServerCache.INSTANCE)
                .build();
        queryNextCandidate(client);
    }

    /** Closes the socket. The listener is not called again. */
    void cancel() {
        timer.cancel();
        exchanges.forEach(DnsExchange::cancel);
        if (client != null) {
            client.close();
            client = null;
        }
    }

    /** Binds before Netty gets the socket, so that a lack of descriptors or of ports is a plain {@link IOException}. */
    private static NioDatagramChannel newSocket() throws IOException {
        DatagramChannel socket = DatagramChannel.open();
        try {
            return new NioDatagramChannel(socket.bind(null));
        } catch (IOException e) {
            socket.close();
            throw e;
        }
    }

    private void queryNextCandidate(DnsNameResolver resolver) {
        String name = candidates.next();
        ipv4 = null;
        ipv6 = null;
        exchanges = List.of(
                new DnsExchange(resolver, loop, conf.servers(), name, DnsRecordType.A, reply -> {
                    ipv4 = reply;
                    onReply();
                }),
                new DnsExchange(resolver, loop, conf.servers(), name, DnsRecordType.AAAA, reply -> {
                    ipv6 = reply;
                    onReply();
                }));
        exchanges.forEach(DnsExchange::start);
    }

    private void onReply() {
        DnsReply a = ipv4;
        DnsReply aaaa = ipv6;
        DnsReply missing = DnsReply.of(Kind.NO_REPLY);
        if (a != null && aaaa != null) {
            conclude(a, aaaa);
        } else if (a != null && a.kind() == Kind.FOUND) {
            timer.set(AAAA_WAIT_MS, () -> listener.onFound(a, missing));
        } else if (aaaa != null && aaaa.kind() == Kind.FOUND) {
            timer.set(OTHER_FAMILY_WAIT_MS, () -> listener.onFound(missing, aaaa));
        } else if (a != null && a.kind() == Kind.NO_SUCH_NAME) {
            // Some servers drop AAAA queries, or wrongly answer them with NXDOMAIN (RFC 4074). Trust the A reply.
            timer.set(OTHER_FAMILY_WAIT_MS, () -> conclude(a, a));
        }
    }

    private void conclude(DnsReply a, DnsReply aaaa) {
        timer.cancel();
        exchanges.forEach(DnsExchange::cancel);
        List<Kind> kinds = List.of(a.kind(), aaaa.kind());
        allNegative &= a.isNegative() && aaaa.isNegative();
        if (kinds.contains(Kind.FOUND)) {
            cancel();
            listener.onFound(a, aaaa);
        } else if (kinds.contains(Kind.LOCAL_SHORTAGE)) {
            fail(Kind.LOCAL_SHORTAGE);
        } else if (a.kind() == Kind.NO_REPLY) {
            fail(Kind.NO_REPLY);
        } else if (candidates.hasNext() && client != null) {
            queryNextCandidate(client);
        } else {
            fail(allNegative ? Kind.NO_SUCH_NAME : Kind.ERROR);
        }
    }

    private void fail(Kind why) {
        cancel();
        listener.onNotFound(why);
    }
}
