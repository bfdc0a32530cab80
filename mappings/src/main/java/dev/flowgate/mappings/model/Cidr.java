package dev.flowgate.mappings.model;

import io.netty.util.NetUtil;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A network: the addresses whose first {@code prefixBits} are those of {@code address}. */
public record Cidr(InetAddress address, int prefixBits) {
    private static final Pattern FORM =
            Pattern.compile("([0-9.]+|[0-9A-Fa-f]*:[0-9A-Fa-f:.]+)(?:/(0|[1-9][0-9]{0,8}))?");

    /**
     * Reads {@code ADDRESS/BITS} or one address, and never looks up a name. An IPv4-mapped network, such as
     * {@code ::ffff:10.0.0.0/104}, becomes the IPv4 network that it stands for.
     *
     * @throws IllegalArgumentException with what to write instead
     */
    public static Cidr parse(String text) {
        Matcher form = FORM.matcher(text);
        if (!form.matches()) {
            throw new IllegalArgumentException(
                    "write an IP address or a network, such as 192.0.2.0/24 or 2001:db8::/32; names are not looked up");
        }
        byte[] bytes = Address.ipBytes(form.group(1));
        int width = Byte.SIZE * bytes.length;
        int bits = form.group(2) == null ? width : Integer.parseInt(form.group(2));
        if (bits > width) {
            throw new IllegalArgumentException("the number after the / is from 0 to " + width);
        }
        byte[] masked = bytes.clone();
        for (int bit = bits; bit < width; bit++) {
            masked[bit / Byte.SIZE] &= (byte) ~(0x80 >> (bit % Byte.SIZE));
        }
        Cidr network = of(masked, bits);
        if (!network.address.equals(unmapped(bytes))) {
            throw new IllegalArgumentException("the address has bits set after the first " + bits + ": write " + network
                    + " for the network, or " + of(bytes, width) + " for the one host");
        }
        return network;
    }

    /** An address of the other family is never contained. An IPv4-mapped address counts as IPv4. */
    public boolean contains(InetAddress other) {
        byte[] ours = address.getAddress();
        byte[] theirs = unmapped(other.getAddress()).getAddress();
        return ours.length == theirs.length
                && new BigInteger(1, ours).xor(new BigInteger(1, theirs)).bitLength() <= 8 * ours.length - prefixBits;
    }

    @Override
    public String toString() {
        return NetUtil.toAddressString(address) + "/" + prefixBits;
    }

    private static Cidr of(byte[] bytes, int bits) {
        InetAddress address = unmapped(bytes);
        return new Cidr(address, bits - Byte.SIZE * (bytes.length - address.getAddress().length));
    }

    private static InetAddress unmapped(byte[] bytes) {
        try {
            return InetAddress.getByAddress(bytes);
        } catch (UnknownHostException e) {
            throw new IllegalArgumentException("an IP address has 4 or 16 bytes", e);
        }
    }
}
