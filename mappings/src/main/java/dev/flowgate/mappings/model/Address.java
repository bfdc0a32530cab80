package dev.flowgate.mappings.model;

import io.netty.util.NetUtil;
import java.net.IDN;
import java.net.InetSocketAddress;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A host and a port. Names are never looked up here.
 *
 * @param host a host name in lower-case ASCII, an IPv4 address, or an IPv6 address in the form of RFC 5952, without
 *     brackets; the constructor brings other spellings into these forms
 */
public record Address(String host, int port) implements MappingAddress {
    public static final int MAX_PORT = 65_535;

    private static final int MAX_NAME_LENGTH = 253;
    private static final Pattern LABEL = Pattern.compile("[a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9_])?");
    private static final Pattern DIGITS_AND_DOTS = Pattern.compile("[0-9.]+");
    private static final Pattern LEADING_ZERO = Pattern.compile("(^|\\.)0[0-9]");
    private static final Pattern ZONE = Pattern.compile("(%[A-Za-z0-9_.-]{1,32})?");
    private static final Pattern PORT = Pattern.compile("[0-9]{1,5}");
    private static final String IPV6_RULE = "the host is not an IPv6 address, such as 2001:db8::1";
    private static final String PORT_RULE = "a port is a number from 1 to " + MAX_PORT;

    /** Throws an {@link IllegalArgumentException} that says what to do if the host or the port is wrong. */
    public Address {
        if (port < 1 || port > MAX_PORT) {
            throw new IllegalArgumentException(PORT_RULE);
        }
        if (host.contains(":")) {
            host = ipv6(host);
        } else if (DIGITS_AND_DOTS.matcher(host).matches()) {
            host = ipv4(host);
        } else {
            host = name(host);
        }
    }

    /** Reads {@code host:port} or {@code [IPv6]:port}, or throws as the constructor does. */
    public static Address parse(String text) {
        if (text.contains("://")) {
            throw new IllegalArgumentException("write HOST:PORT, not a URL");
        }
        int colon = text.lastIndexOf(':');
        if (colon <= 0 || text.endsWith("]")) {
            throw new IllegalArgumentException("write both host and port, as in 127.0.0.1:5432");
        }
        String host = text.substring(0, colon);
        boolean bracketed = host.startsWith("[") && host.endsWith("]");
        if (bracketed != host.contains(":")) {
            throw new IllegalArgumentException("an IPv6 address, and nothing else, goes in brackets: \"[::1]:5432\"");
        }
        String port = text.substring(colon + 1);
        if (!PORT.matcher(port).matches()) {
            throw new IllegalArgumentException(PORT_RULE);
        }
        return new Address(bracketed ? host.substring(1, host.length() - 1) : host, Integer.parseInt(port));
    }

    @Override
    public Address firstPort() {
        return this;
    }

    /** This address as an unresolved socket address. */
    public InetSocketAddress unresolved() {
        return InetSocketAddress.createUnresolved(host, port);
    }

    /** Whether this is {@code 0.0.0.0} or {@code ::}. Java binds either to all addresses of both families. */
    public boolean isWildcard() {
        return host.equals("0.0.0.0") || host.equals("::");
    }

    /** Whether listeners on the two addresses would conflict, as far as that is known without a name lookup. */
    public boolean overlaps(Address other) {
        return port == other.port && (isWildcard() || other.isWildcard() || bound().equals(other.bound()));
    }

    private String bound() {
        return host.equals("localhost") ? "127.0.0.1" : host;
    }

    /** The form that {@link #parse} reads. */
    @Override
    public String toString() {
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
    }

    /** The 4 or 16 bytes of an IP address without a zone. Throws as the constructor does. */
    static byte[] ipBytes(String literal) {
        byte[] bytes = literal.startsWith("[")
                ? null
                : NetUtil.createByteArrayFromIpAddressString(literal.contains(":") ? literal : ipv4(literal));
        if (bytes == null) {
            throw new IllegalArgumentException(IPV6_RULE);
        }
        return bytes;
    }

    private static String ipv4(String host) {
        // Some tools read 010 as eight and some as ten.
        if (!NetUtil.isValidIpV4Address(host) || LEADING_ZERO.matcher(host).find()) {
            throw new IllegalArgumentException("an IPv4 address is four numbers from 0 to 255, without leading zeros");
        }
        return host;
    }

    private static String ipv6(String host) {
        int percent = host.indexOf('%');
        String zone = percent < 0 ? "" : host.substring(percent);
        String literal = host.substring(0, host.length() - zone.length());
        if (!literal.contains(":") || !ZONE.matcher(zone).matches()) {
            throw new IllegalArgumentException(IPV6_RULE);
        }
        return NetUtil.bytesToIpAddress(ipBytes(literal)) + zone;
    }

    private static String name(String host) {
        String rule = "a host name is made of letters, digits and hyphens, with dots between its parts";
        String ascii;
        try {
            ascii = IDN.toASCII(host).toLowerCase(Locale.ROOT);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(rule, e);
        }
        String relative = ascii.endsWith(".") ? ascii.substring(0, ascii.length() - 1) : ascii;
        if (relative.length() > MAX_NAME_LENGTH
                || !Stream.of(relative.split("\\.", -1)).allMatch(LABEL.asMatchPredicate())) {
            throw new IllegalArgumentException(rule);
        }
        return ascii;
    }
}
