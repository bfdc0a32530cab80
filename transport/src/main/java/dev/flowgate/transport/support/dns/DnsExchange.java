package dev.flowgate.transport.support.dns;

import dev.flowgate.transport.support.dns.DnsReply.Kind;
import io.netty.channel.AddressedEnvelope;
import io.netty.channel.ChannelException;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.dns.DefaultDnsQuestion;
import io.netty.handler.codec.dns.DnsRecordType;
import io.netty.handler.codec.dns.DnsResponse;
import io.netty.resolver.dns.DnsNameResolver;
import io.netty.resolver.dns.DnsNameResolverTimeoutException;
import io.netty.util.concurrent.Future;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Sends one query to the name servers, in order, until one answers it. For the resolver's thread.
 *
 * <p>This uses Netty's single queries, because its {@code resolveAll} reports a server's REFUSED like a name without
 * addresses. The two must be kept apart: a name keeps its last addresses during an outage, but not after a negative
 * answer.
 */
final class DnsExchange {
    /** After this long without a reply, the next server is queried too. A single server is queried again. */
    private static final int NEXT_SERVER_MS = 2000;

    /** How long to wait for the remaining servers, once all were queried and one has answered NXDOMAIN. */
    private static final int NXDOMAIN_CONFIRMATION_MS = 1000;

    private static final int TRIES_PER_SERVER = 2;
    private static final int MAX_CNAME_QUERIES = 4;
    private static final int MAX_CAUSES = 8;
    private static final Pattern NO_BUFFER = Pattern.compile("No buffer space available|Cannot allocate memory");

    private final DnsNameResolver client;
    private final List<InetSocketAddress> servers;
    private final DnsRecordType type;
    private final Timer timer;
    private final Consumer<DnsReply> onDone;

    /** The servers that have replied with NXDOMAIN or an error, or to which the query could not be sent. */
    private final Map<InetSocketAddress, Kind> failedServers = new HashMap<>();

    private String name;
    private long cnameTtlSeconds = Long.MAX_VALUE;
    private int cnameQueries;
    private int tries;
    private int inFlight;
    private boolean ended;

    DnsExchange(
            DnsNameResolver client,
            EventLoop loop,
            List<InetSocketAddress> servers,
            String name,
            DnsRecordType type,
            Consumer<DnsReply> onDone) {
        this.client = client;
        this.servers = servers;
        this.name = name;
        this.type = type;
        this.timer = new Timer(loop);
        this.onDone = onDone;
    }

    void start() {
        if (!ended) {
            queryNextServer();
        }
    }

    void cancel() {
        ended = true;
        timer.cancel();
    }

    private void queryNextServer() {
        if (failedServers.size() == servers.size()) {
            finishWithoutAnswer();
            return;
        }
        if (tries >= servers.size() && failedServers.containsValue(Kind.NO_SUCH_NAME)) {
            timer.set(NXDOMAIN_CONFIRMATION_MS, this::finishWithoutAnswer);
            return;
        }
        while (tries < servers.size() * TRIES_PER_SERVER) {
            InetSocketAddress server = servers.get(tries++ % servers.size());
            if (!failedServers.containsKey(server)) {
                timer.set(NEXT_SERVER_MS, this::queryNextServer);
                sendQuery(server);
                return;
            }
        }
        if (inFlight == 0) {
            finishWithoutAnswer();
        }
    }

    private void sendQuery(InetSocketAddress server) {
        DefaultDnsQuestion question;
        try {
            question = new DefaultDnsQuestion(name, type);
        } catch (IllegalArgumentException notADnsName) {
            finish(DnsReply.of(Kind.NO_SUCH_NAME));
            return;
        }
        int cnameQuery = cnameQueries;
        Future<AddressedEnvelope<DnsResponse, InetSocketAddress>> query = client.query(server, question);
        inFlight++;
        query.addListener(done -> {
            DnsReply reply = replyOf(query, question.name());
            if (!ended && cnameQuery == cnameQueries) {
                inFlight--;
                onReply(server, reply);
            }
        });
    }

    /** Null after a timeout. */
    private @Nullable DnsReply replyOf(
            Future<AddressedEnvelope<DnsResponse, InetSocketAddress>> query, String queriedName) {
        if (!query.isSuccess()) {
            return isTimeout(query.cause())
                    ? null
                    : DnsReply.of(isLocalShortage(query.cause()) ? Kind.LOCAL_SHORTAGE : Kind.NO_REPLY);
        }
        try {
            return DnsReply.parse(query.getNow().content(), queriedName, type);
        } catch (RuntimeException malformed) {
            return DnsReply.of(Kind.ERROR);
        } finally {
            query.getNow().release();
        }
    }

    private void onReply(InetSocketAddress server, @Nullable DnsReply reply) {
        if (reply == null) {
            queryNextServer();
        } else if (reply.alias() != null && cnameQueries < MAX_CNAME_QUERIES) {
            name = reply.alias();
            cnameTtlSeconds = Math.min(cnameTtlSeconds, reply.ttlSeconds());
            cnameQueries++;
            tries = 0;
            inFlight = 0;
            failedServers.clear();
            queryNextServer();
        } else if (reply.kind() == Kind.FOUND || reply.kind() == Kind.NO_DATA) {
            finish(reply.withTtlAtMost(cnameTtlSeconds));
        } else {
            failedServers.put(server, reply.kind());
            queryNextServer();
        }
    }

    /** NXDOMAIN counts only if every server says so: a public server returns it for names that a private one knows. */
    private void finishWithoutAnswer() {
        Kind kind = Kind.NO_REPLY;
        if (servers.stream().allMatch(server -> failedServers.get(server) == Kind.NO_SUCH_NAME)) {
            kind = Kind.NO_SUCH_NAME;
        } else if (failedServers.containsValue(Kind.LOCAL_SHORTAGE)) {
            kind = Kind.LOCAL_SHORTAGE;
        } else if (failedServers.containsValue(Kind.NO_SUCH_NAME) || failedServers.containsValue(Kind.ERROR)) {
            kind = Kind.ERROR;
        }
        finish(DnsReply.of(kind));
    }

    private void finish(DnsReply reply) {
        cancel();
        onDone.accept(reply);
    }

    private static boolean isTimeout(Throwable error) {
        return error instanceof DnsNameResolverTimeoutException;
    }

    private static boolean isLocalShortage(Throwable error) {
        Throwable cause = error;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            if (cause instanceof ChannelException
                    || cause instanceof OutOfMemoryError
                    || NO_BUFFER.matcher(String.valueOf(cause.getMessage())).find()) {
                return true;
            }
        }
        return false;
    }
}
