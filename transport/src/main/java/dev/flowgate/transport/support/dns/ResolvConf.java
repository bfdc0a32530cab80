package dev.flowgate.transport.support.dns;

import java.io.BufferedReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The name servers, search domains and options of resolv.conf(5). Netty's parser is not used, because it is not public
 * and reads the search domains and options only once per process.
 */
record ResolvConf(List<InetSocketAddress> servers, List<String> search, int ndots, int timeoutSeconds) {
    static final ResolvConf EMPTY = new ResolvConf(List.of(), List.of(), 1, 5);

    private static final int DNS_PORT = 53;
    private static final int MAX_SERVERS = 8;
    private static final int MAX_SEARCH_DOMAINS = 32;
    private static final int MAX_TIMEOUT_SECONDS = 30;
    private static final Pattern COMMENT = Pattern.compile("[#;].*");
    private static final Pattern WITH_PORT = Pattern.compile("(.+)\\.([0-9]{1,5})");
    private static final Pattern OPTION = Pattern.compile("(ndots|timeout):([0-9]{1,4})");

    static ResolvConf parse(BufferedReader text) {
        List<InetSocketAddress> servers = new ArrayList<>();
        List<String> search = List.of();
        int ndots = EMPTY.ndots;
        int timeoutSeconds = EMPTY.timeoutSeconds;
        for (String line : text.lines().toList()) {
            List<String> words =
                    List.of(COMMENT.matcher(line).replaceFirst("").strip().split("\\s+", -1));
            List<String> values = words.subList(1, words.size());
            switch (words.get(0)) {
                case "nameserver" ->
                    values.stream().findFirst().flatMap(ResolvConf::server).ifPresent(servers::add);
                case "search", "domain" ->
                    search = values.stream()
                            .filter(domain -> !domain.equals("."))
                            .limit(MAX_SEARCH_DOMAINS)
                            .toList();
                case "options" -> {
                    ndots = option(values, "ndots", ndots);
                    timeoutSeconds = option(values, "timeout", timeoutSeconds);
                }
                default -> {}
            }
        }
        return new ResolvConf(
                servers.stream().distinct().limit(MAX_SERVERS).toList(),
                search,
                ndots,
                Math.max(1, Math.min(timeoutSeconds, MAX_TIMEOUT_SECONDS)));
    }

    /** The absolute names to ask for, in order. */
    List<String> candidates(String name) {
        if (name.endsWith(".")) {
            return List.of(name);
        }
        List<String> candidates = new ArrayList<>();
        search.forEach(domain -> candidates.add(name + "." + domain + (domain.endsWith(".") ? "" : ".")));
        boolean absoluteFirst = name.chars().filter(c -> c == '.').count() >= ndots;
        candidates.add(absoluteFirst ? 0 : candidates.size(), name + ".");
        return candidates;
    }

    private static Optional<InetSocketAddress> server(String text) {
        Matcher withPort = WITH_PORT.matcher(text);
        boolean hasPort = !NameResolver.isLiteral(text) && withPort.matches();
        InetAddress address = NameResolver.parseLiteral(hasPort ? withPort.group(1) : text);
        int port = hasPort ? Integer.parseInt(withPort.group(2)) : DNS_PORT;
        return address == null || port > 0xffff ? Optional.empty() : Optional.of(new InetSocketAddress(address, port));
    }

    private static int option(List<String> options, String name, int defaultValue) {
        return options.stream()
                .map(OPTION::matcher)
                .filter(option -> option.matches() && option.group(1).equals(name))
                .map(option -> Integer.parseInt(option.group(2)))
                .reduce(defaultValue, (earlier, later) -> later);
    }
}
