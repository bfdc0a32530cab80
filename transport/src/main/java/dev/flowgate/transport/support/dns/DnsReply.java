package dev.flowgate.transport.support.dns;

import io.netty.buffer.ByteBufUtil;
import io.netty.handler.codec.dns.DefaultDnsRecordDecoder;
import io.netty.handler.codec.dns.DnsRawRecord;
import io.netty.handler.codec.dns.DnsRecord;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.handler.codec.dns.DnsResponse;
import io.netty.handler.codec.dns.DnsResponseCode;
import io.netty.handler.codec.dns.DnsSection;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The outcome of asking for one name's addresses in one family.
 *
 * @param ttlSeconds the lowest TTL of the addresses, and of the aliases that lead to them
 * @param alias the end of a chain of CNAME records that the server did not follow further
 */
record DnsReply(
        Kind kind,
        List<InetAddress> addresses,
        long ttlSeconds,
        @Nullable String alias) {
    private static final int MAX_ALIASES = 16;

    enum Kind {
        FOUND,
        /** The name exists, but has no address in this family. */
        NO_DATA,
        NO_SUCH_NAME,
        /** A server replied with an error, or with an NXDOMAIN that another server did not confirm. */
        ERROR,
        NO_REPLY,
        /** This host had no socket or buffer for the query. */
        LOCAL_SHORTAGE
    }

    static DnsReply of(Kind kind) {
        return new DnsReply(kind, List.of(), Long.MAX_VALUE, null);
    }

    static DnsReply parse(DnsResponse response, String name, DnsRecordType type) {
        if (!response.code().equals(DnsResponseCode.NOERROR)) {
            return of(response.code().equals(DnsResponseCode.NXDOMAIN) ? Kind.NO_SUCH_NAME : Kind.ERROR);
        }
        String owner = name;
        long ttlSeconds = Long.MAX_VALUE;
        for (int hops = 0; hops < MAX_ALIASES; hops++) {
            List<DnsRawRecord> aliases = answers(response, owner, DnsRecordType.CNAME);
            if (aliases.isEmpty()) {
                break;
            }
            owner = DefaultDnsRecordDecoder.decodeName(aliases.get(0).content().duplicate());
            ttlSeconds = Math.min(ttlSeconds, aliases.get(0).timeToLive());
        }
        List<InetAddress> addresses = new ArrayList<>();
        for (DnsRawRecord record : answers(response, owner, type)) {
            try {
                addresses.add(InetAddress.getByAddress(ByteBufUtil.getBytes(record.content())));
            } catch (UnknownHostException wrongLength) {
                return of(Kind.ERROR);
            }
            ttlSeconds = Math.min(ttlSeconds, record.timeToLive());
        }
        if (!addresses.isEmpty()) {
            return new DnsReply(Kind.FOUND, addresses, ttlSeconds, null);
        }
        // An SOA record marks a negative answer, and NS records alone a referral (RFC 2308, section 2.2).
        boolean negative = hasAuthority(response, DnsRecordType.SOA);
        if (!negative && !owner.equals(name)) {
            return new DnsReply(Kind.NO_DATA, List.of(), ttlSeconds, owner);
        }
        boolean referral = !negative && !response.isAuthoritativeAnswer() && hasAuthority(response, DnsRecordType.NS);
        return of(referral || response.isTruncated() ? Kind.ERROR : Kind.NO_DATA);
    }

    /** Whether it is certain that the name has no address in this family. */
    boolean isNegative() {
        return kind == Kind.NO_DATA || kind == Kind.NO_SUCH_NAME;
    }

    DnsReply withTtlAtMost(long seconds) {
        return new DnsReply(kind, addresses, Math.min(ttlSeconds, seconds), alias);
    }

    private static List<DnsRawRecord> answers(DnsResponse response, String owner, DnsRecordType type) {
        List<DnsRawRecord> found = new ArrayList<>();
        for (int i = 0; i < response.count(DnsSection.ANSWER); i++) {
            DnsRecord record = response.recordAt(DnsSection.ANSWER, i);
            if (record instanceof DnsRawRecord raw
                    && raw.type().equals(type)
                    && raw.name().equalsIgnoreCase(owner)) {
                found.add(raw);
            }
        }
        return found;
    }

    private static boolean hasAuthority(DnsResponse response, DnsRecordType type) {
        return IntStream.range(0, response.count(DnsSection.AUTHORITY))
                .anyMatch(i -> response.recordAt(DnsSection.AUTHORITY, i).type().equals(type));
    }
}
