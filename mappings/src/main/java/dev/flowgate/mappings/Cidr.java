package dev.flowgate.mappings;

import io.netty.util.NetUtil;
import java.math.BigInteger;
import java.net.InetAddress;

/** A network: the addresses whose first {@code prefixBits} are those of {@code address}. */
public record Cidr(InetAddress address, int prefixBits) {
    /** An address of the other family is never contained. */
    public boolean contains(InetAddress other) {
        byte[] ours = address.getAddress();
        byte[] theirs = other.getAddress();
        return ours.length == theirs.length
                && new BigInteger(1, ours).xor(new BigInteger(1, theirs)).bitLength() <= 8 * ours.length - prefixBits;
    }

    @Override
    public String toString() {
        return NetUtil.toAddressString(address) + "/" + prefixBits;
    }
}
