package dev.flowgate.transport.internal.wire;

import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.Origin;
import dev.flowgate.transport.flow.Priority;
import dev.flowgate.transport.flow.RangePort;
import dev.flowgate.transport.flow.UplinkPolicy;
import java.time.Duration;
import java.util.List;

/** Turns flow specs into bytes and back. */
final class SpecCodec {
    private static final int ORIGIN = 0x01;
    private static final int MESSAGES = 0x02;
    private static final int UNRELIABLE = 0x04;
    private static final int UNORDERED = 0x08;
    private static final int LATEST_WINS = 0x10;
    private static final int EXPIRES = 0x20;
    private static final int RANGE_PORT = 0x40;
    private static final int UPLINK_POLICY = 0x80;
    private static final int ALL_FLAGS = 0xff;

    /** A priority's code is its index here. */
    private static final List<Priority> PRIORITIES = List.of(Priority.HIGH, Priority.NORMAL, Priority.LOW);

    private SpecCodec() {}

    static FlowSpec read(WireReader in) throws ProtocolViolation {
        int flags = in.varint(ALL_FLAGS, "the flags of a spec");
        if (!has(flags, MESSAGES) && (flags & ~(ORIGIN | RANGE_PORT | UPLINK_POLICY)) != 0) {
            throw new ProtocolViolation("a stream was asked for what only messages can do");
        }
        FlowSpec spec = has(flags, MESSAGES) ? FlowSpec.messages() : FlowSpec.stream();
        spec = spec.withPriority(readPriority(in)).withWeight(readWeight(in));
        spec = has(flags, UNRELIABLE) ? spec.unreliable() : spec;
        spec = has(flags, UNORDERED) ? spec.unordered() : spec;
        spec = has(flags, LATEST_WINS) ? spec.latestWins() : spec;
        spec = has(flags, EXPIRES) ? withTimeToLive(spec, in.varint()) : spec;
        spec = has(flags, ORIGIN) ? spec.withOrigin(new Origin(in.address(), in.address())) : spec;
        spec = has(flags, RANGE_PORT) ? spec.withRangePort(readRangePort(in)) : spec;
        return has(flags, UPLINK_POLICY) ? spec.withUplinkPolicy(UplinkCodec.readPolicy(in)) : spec;
    }

    static Priority readPriority(WireReader in) throws ProtocolViolation {
        return PRIORITIES.get(in.varint(PRIORITIES.size() - 1, "a priority"));
    }

    static int readWeight(WireReader in) throws ProtocolViolation {
        int weight = in.varint(FlowSpec.MAX_WEIGHT, "a weight");
        if (weight == 0) {
            throw new ProtocolViolation("a weight is 0");
        }
        return weight;
    }

    static void write(FlowSpec spec, WireWriter out) {
        Duration timeToLive = spec.timeToLive();
        Origin origin = spec.origin();
        RangePort port = spec.rangePort();
        boolean hasPolicy = !spec.uplinkPolicy().equals(UplinkPolicy.ANY);
        out.varint((origin != null ? ORIGIN : 0)
                | (spec.isMessages() ? MESSAGES : 0)
                | (spec.isReliable() ? 0 : UNRELIABLE)
                | (spec.isOrdered() ? 0 : UNORDERED)
                | (spec.isLatestWins() ? LATEST_WINS : 0)
                | (timeToLive != null ? EXPIRES : 0)
                | (port != null ? RANGE_PORT : 0)
                | (hasPolicy ? UPLINK_POLICY : 0));
        write(spec.priority(), spec.weight(), out);
        if (timeToLive != null) {
            out.varint(timeToLive.toNanos());
        }
        if (origin != null) {
            out.address(origin.client()).address(origin.server());
        }
        if (port != null) {
            out.varint(port.offset()).varint(port.rangeSize());
        }
        if (hasPolicy) {
            UplinkCodec.write(spec.uplinkPolicy(), out);
        }
    }

    static void write(Priority priority, int weight, WireWriter out) {
        out.varint(PRIORITIES.indexOf(priority)).varint(weight);
    }

    private static RangePort readRangePort(WireReader in) throws ProtocolViolation {
        int offset = in.varint(RangePort.MAX_RANGE_SIZE, "a port's offset");
        int size = in.varint(RangePort.MAX_RANGE_SIZE, "the size of a port range");
        if (size < 2 || offset >= size) {
            throw new ProtocolViolation("a port is outside its range");
        }
        return new RangePort(offset, size);
    }

    private static FlowSpec withTimeToLive(FlowSpec spec, long timeNs) throws ProtocolViolation {
        try {
            return spec.withTimeToLive(Duration.ofNanos(timeNs));
        } catch (IllegalArgumentException outOfRange) {
            throw new ProtocolViolation("a time to live is under 1 ms or over a day");
        }
    }

    private static boolean has(int flags, int flag) {
        return (flags & flag) != 0;
    }
}
