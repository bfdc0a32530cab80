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
 * Asks the name servers one question, in their order, until one answers it. For the resolver's thread.
 *
 * <p>This uses Netty's single queries and not its {@code resolveAll}, which reports a server's REFUSED like a name without
 * addresses. An outage must be told from a denial, since only a denial ends the last answer.
 */
final class DnsExchange {
    /** After this long without a reply the next server is asked too, or the only one again. */
    private static final int NEXT_SERVER_MS = 2000;

    /** How long a silent server is waited for, once every server was asked and one has denied the name. */
    private static final int SECOND_OPINION_MS = 1000;

    private static final int TRIES_PER_SERVER = 2;
    private static final int MAX_ALIAS_QUERIES = 4;
    private static final int MAX_CAUSES = 8;
    private static final Pattern NO_BUFFER = Pattern.compile("No buffer space available|Cannot allocate memory");

    private final DnsNameResolver client;
    private final List<InetSocketAddress> servers;
    private final DnsRecordType type;
    private final Timer timer;
    private final Consumer<DnsReply> onDone;

    /** The servers that have replied without an answer, or that cannot be asked. */
    private final Map<InetSocketAddress, Kind> finished = new HashMap<>();

    private String name;
    private long aliasTtlSeconds = Long.MAX_VALUE;
    private int aliasQueries;
    private int tries;
    private int inFlight;
    private boolean over;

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
        if (!over) {
            askNextServer();
        }
    }

    void cancel() {
        over = true;
        timer.cancel();
    }

    private void askNextServer() {
        if (finished.size() == servers.size()) {
            giveUp();
            return;
        }
        if (tries >= servers.size() && finished.containsValue(Kind.NO_SUCH_NAME)) {
            timer.set(SECOND_OPINION_MS, this::giveUp);
            return;
        }
        while (tries < servers.size() * TRIES_PER_SERVER) {
            InetSocketAddress server = servers.get(tries++ % servers.size());
            if (!finished.containsKey(server)) {
                timer.set(NEXT_SERVER_MS, this::askNextServer);
                ask(server);
                return;
            }
        }
        if (inFlight == 0) {
            giveUp();
        }
    }

    private void ask(InetSocketAddress server) {
        DefaultDnsQuestion question;
        try {
            question = new DefaultDnsQuestion(name, type);
        } catch (IllegalArgumentException notADnsName) {
            finish(DnsReply.of(Kind.NO_SUCH_NAME));
            return;
        }
        int aliasQuery = aliasQueries;
        Future<AddressedEnvelope<DnsResponse, InetSocketAddress>> query = client.query(server, question);
        inFlight++;
        query.addListener(done -> {
            DnsReply reply = replyOf(query, question.name());
            if (!over && aliasQuery == aliasQueries) {
                inFlight--;
                onReply(server, reply);
            }
        });
    }

    /** Null after a timeout. */
    private @Nullable DnsReply replyOf(Future<AddressedEnvelope<DnsResponse, InetSocketAddress>> query, String asked) {
        if (!query.isSuccess()) {
            return isTimeout(query.cause())
                    ? null
                    : DnsReply.of(isShortage(query.cause()) ? Kind.SHORTAGE : Kind.SILENCE);
        }
        try {
            return DnsReply.parse(query.getNow().content(), asked, type);
        } catch (RuntimeException malformed) {
            return DnsReply.of(Kind.ERROR);
        } finally {
            query.getNow().release();
        }
    }

    private void onReply(InetSocketAddress server, @Nullable DnsReply reply) {
        if (reply == null) {
            askNextServer();
        } else if (reply.alias() != null && aliasQueries < MAX_ALIAS_QUERIES) {
            name = reply.alias();
            aliasTtlSeconds = Math.min(aliasTtlSeconds, reply.ttlSeconds());
            aliasQueries++;
            tries = 0;
            inFlight = 0;
            finished.clear();
            askNextServer();
        } else if (reply.kind() == Kind.FOUND || reply.kind() == Kind.NO_DATA) {
            finish(reply.withTtlAtMost(aliasTtlSeconds));
        } else {
            finished.put(server, reply.kind());
            askNextServer();
        }
    }

    /** A name is denied only if every server denies it: a public server does so for names that a private one knows. */
    private void giveUp() {
        Kind kind = Kind.SILENCE;
        if (servers.stream().allMatch(server -> finished.get(server) == Kind.NO_SUCH_NAME)) {
            kind = Kind.NO_SUCH_NAME;
        } else if (finished.containsValue(Kind.SHORTAGE)) {
            kind = Kind.SHORTAGE;
        } else if (finished.containsValue(Kind.NO_SUCH_NAME) || finished.containsValue(Kind.ERROR)) {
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

    private static boolean isShortage(Throwable error) {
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
