package dev.flowgate.transport.flow;

/**
 * One port of a service that is a range of ports. Each side has its own numbers for them.
 *
 * @param offset from 0 for the range's first port
 * @param rangeSize how many ports the opener's range has, from 2 to 65,535
 */
public record RangePort(int offset, int rangeSize) {
    public static final int MAX_RANGE_SIZE = 65_535;

    public RangePort {
        if (rangeSize < 2 || rangeSize > MAX_RANGE_SIZE || offset < 0 || offset >= rangeSize) {
            throw new IllegalArgumentException("a range of " + rangeSize + " ports has no offset " + offset);
        }
    }
}
