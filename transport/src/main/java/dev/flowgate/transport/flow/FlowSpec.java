package dev.flowgate.transport.flow;

import java.time.Duration;
import java.util.Objects;
import java.util.StringJoiner;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The kind of flow that an opener asks for, in both directions. The acceptor sees it, and may refuse. It is immutable:
 * each change returns a new spec. Setting a message option on a stream throws an {@link IllegalStateException}.
 */
public final class FlowSpec {
    /** The size of the largest message: any UDP datagram, and room for a header before it. */
    public static final int MAX_MESSAGE_BYTES = 65 * 1024;

    public static final int MAX_WEIGHT = 100;

    private static final Duration MIN_TIME_TO_LIVE = Duration.ofMillis(1);
    private static final Duration MAX_TIME_TO_LIVE = Duration.ofDays(1);
    private static final Delivery RELIABLE_ORDERED = new Delivery(true, true, null, false);
    private static final FlowSpec STREAM = plain(false);
    private static final FlowSpec MESSAGES = plain(true);

    private record Delivery(
            boolean reliable, boolean ordered, @Nullable Duration timeToLive, boolean latestWins) {}

    private final boolean messages;
    private final Delivery delivery;
    private final Priority priority;
    private final int weight;
    private final @Nullable Origin origin;
    private final @Nullable RangePort rangePort;
    private final UplinkPolicy uplinkPolicy;

    private FlowSpec(
            boolean messages,
            Delivery delivery,
            Priority priority,
            int weight,
            @Nullable Origin origin,
            @Nullable RangePort rangePort,
            UplinkPolicy uplinkPolicy) {
        this.messages = messages;
        this.delivery = delivery;
        this.priority = priority;
        this.weight = weight;
        this.origin = origin;
        this.rangePort = rangePort;
        this.uplinkPolicy = uplinkPolicy;
    }

    private static FlowSpec plain(boolean messages) {
        return new FlowSpec(messages, RELIABLE_ORDERED, Priority.NORMAL, 1, null, null, UplinkPolicy.ANY);
    }

    /** A reliable byte stream. */
    public static FlowSpec stream() {
        return STREAM;
    }

    /** Messages of 0 to {@link #MAX_MESSAGE_BYTES} bytes: reliable and ordered, until that is changed. */
    public static FlowSpec messages() {
        return MESSAGES;
    }

    /**
     * Each message is sent once, and lost if any of its packets is. It is dropped if the send queue is full. If the
     * flow is also ordered, a message never waits for an earlier one: an earlier one that arrives later is dropped.
     */
    public FlowSpec unreliable() {
        return with("be unreliable", new Delivery(false, isOrdered(), timeToLive(), isLatestWins()));
    }

    /** Each message can be read as soon as it is whole, even if an earlier one is not. */
    public FlowSpec unordered() {
        return with("be unordered", new Delivery(isReliable(), false, timeToLive(), isLatestWins()));
    }

    /** A message is not sent or retransmitted once this long has passed since it was written: from 1 ms to a day. */
    public FlowSpec withTimeToLive(Duration time) {
        if (time.compareTo(MIN_TIME_TO_LIVE) < 0 || time.compareTo(MAX_TIME_TO_LIVE) > 0) {
            throw new IllegalArgumentException("a time to live is from 1 ms to 1 day, not " + time);
        }
        return with("have a time to live", new Delivery(isReliable(), isOrdered(), time, isLatestWins()));
    }

    /** A new message replaces one of which nothing has been sent yet. So the flow always has room for one. */
    public FlowSpec latestWins() {
        return with("let the latest win", new Delivery(isReliable(), isOrdered(), timeToLive(), true));
    }

    /** {@link Priority#NORMAL} unless set. The acceptor can override it. */
    public FlowSpec withPriority(Priority newPriority) {
        return new FlowSpec(
                messages,
                delivery,
                Objects.requireNonNull(newPriority, "priority"),
                weight,
                origin,
                rangePort,
                uplinkPolicy);
    }

    /**
     * The flow's share among the busy flows of its priority: 1 to 100, and 1 unless set. The acceptor can override it.
     */
    public FlowSpec withWeight(int newWeight) {
        if (newWeight < 1 || newWeight > MAX_WEIGHT) {
            throw new IllegalArgumentException("a weight is from 1 to " + MAX_WEIGHT + ", not " + newWeight);
        }
        return new FlowSpec(messages, delivery, priority, newWeight, origin, rangePort, uplinkPolicy);
    }

    public FlowSpec withOrigin(@Nullable Origin newOrigin) {
        return new FlowSpec(messages, delivery, priority, weight, newOrigin, rangePort, uplinkPolicy);
    }

    /** Asks for one port of a service that is a range of ports. A peer of release 0.1.0 does not support that. */
    public FlowSpec withRangePort(@Nullable RangePort newPort) {
        return new FlowSpec(messages, delivery, priority, weight, origin, newPort, uplinkPolicy);
    }

    /** Keeps the flow on some of the opener's uplinks, or has it sent twice. The service's own policy applies as well. */
    public FlowSpec withUplinkPolicy(UplinkPolicy newPolicy) {
        return new FlowSpec(
                messages, delivery, priority, weight, origin, rangePort, Objects.requireNonNull(newPolicy, "policy"));
    }

    /** Whether the flow carries messages, and not a stream. */
    public boolean isMessages() {
        return messages;
    }

    /** Whether what is lost is sent again, for as long as the time to live allows. */
    public boolean isReliable() {
        return delivery.reliable();
    }

    public boolean isOrdered() {
        return delivery.ordered();
    }

    /** Null if messages do not expire. */
    public @Nullable Duration timeToLive() {
        return delivery.timeToLive();
    }

    public boolean isLatestWins() {
        return delivery.latestWins();
    }

    public Priority priority() {
        return priority;
    }

    public int weight() {
        return weight;
    }

    public @Nullable Origin origin() {
        return origin;
    }

    public @Nullable RangePort rangePort() {
        return rangePort;
    }

    /** The opener's policy. Its names are those of the opener's uplinks. */
    public UplinkPolicy uplinkPolicy() {
        return uplinkPolicy;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof FlowSpec spec
                && messages == spec.messages
                && delivery.equals(spec.delivery)
                && priority == spec.priority
                && weight == spec.weight
                && Objects.equals(origin, spec.origin)
                && Objects.equals(rangePort, spec.rangePort)
                && uplinkPolicy.equals(spec.uplinkPolicy);
    }

    @Override
    public int hashCode() {
        return Objects.hash(messages, delivery, priority, weight, origin, rangePort, uplinkPolicy);
    }

    @Override
    public String toString() {
        StringJoiner words = new StringJoiner(", ").add(messages ? "messages" : "stream");
        if (messages) {
            words.add(isReliable() ? "reliable" : "unreliable").add(isOrdered() ? "ordered" : "unordered");
        }
        if (timeToLive() != null) {
            words.add("time to live " + timeToLive());
        }
        if (isLatestWins()) {
            words.add("latest wins");
        }
        words.add("priority " + priority).add("weight " + weight);
        if (rangePort != null) {
            words.add("port " + rangePort.offset() + " of " + rangePort.rangeSize());
        }
        if (!uplinkPolicy.uplinks().isEmpty()) {
            words.add("uplinks " + new TreeSet<>(uplinkPolicy.uplinks()));
        }
        if (uplinkPolicy.redundant()) {
            words.add("redundant");
        }
        return (origin == null ? words : words.add(origin.toString())).toString();
    }

    private FlowSpec with(String ability, Delivery newDelivery) {
        if (!messages) {
            throw new IllegalStateException("a stream cannot " + ability + ": start from FlowSpec.messages()");
        }
        return new FlowSpec(true, newDelivery, priority, weight, origin, rangePort, uplinkPolicy);
    }
}
