package dev.flowgate.mappings.model;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Two or more consecutive ports of one host. */
public record PortRange(Address firstPort, int size) implements MappingAddress {
    static final int MAX_SIZE = 1024;

    private static final Pattern RANGE = Pattern.compile("(.*):([0-9]+)-([0-9]+)", Pattern.DOTALL);

    public PortRange {
        if (size < 2) {
            throw new IllegalArgumentException("write the lower port of a range first, as in 30000-30009");
        }
        if (size > MAX_SIZE) {
            throw new IllegalArgumentException("a range has at most " + MAX_SIZE + " ports, not " + size);
        }
    }

    /** Gives a plain address for a single port, also if that is written as a range. */
    static MappingAddress parse(String text) {
        Matcher range = RANGE.matcher(text);
        if (!range.matches()) {
            return Address.parse(text);
        }
        Address first = Address.parse(range.group(1) + ":" + range.group(2));
        Address last = Address.parse(range.group(1) + ":" + range.group(3));
        return first.equals(last) ? first : new PortRange(first, last.port() - first.port() + 1);
    }

    @Override
    public Address at(int offset) {
        return new Address(firstPort.host(), firstPort.port() + Objects.checkIndex(offset, size));
    }

    @Override
    public String toString() {
        return firstPort + "-" + (firstPort.port() + size - 1);
    }
}
