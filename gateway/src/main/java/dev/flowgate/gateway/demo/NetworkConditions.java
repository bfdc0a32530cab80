package dev.flowgate.gateway.demo;

import dev.flowgate.mappings.syntax.QuantityParser;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Map;

/**
 * The conditions of the demo's link, the same in each direction. Each parser throws an {@link IllegalArgumentException}
 * that says what to write.
 *
 * @param loss the fraction of datagrams dropped at random, from 0 to 1
 * @param delay the propagation delay, which excludes queueing at the bottleneck
 * @param bitsPerSecond the rate of the bottleneck
 */
public record NetworkConditions(double loss, Duration delay, long bitsPerSecond) {
    /** The unit is required, since a bare 0.5 could mean 0.5% or 50%. */
    private static final QuantityParser LOSS_PERCENT =
            new QuantityParser(Map.of("%", 1L), 0, 100, "write a share from 0% to 100%, such as 5%");

    private static final QuantityParser DELAY_NS = new QuantityParser(
            Map.of("ms", 1_000_000L, "s", 1_000_000_000L),
            0,
            1_000_000_000,
            "write a time from 0ms to 1s, such as 40ms");
    private static final QuantityParser RATE = new QuantityParser(
            QuantityParser.BIT_RATE_UNITS,
            100_000,
            1_000_000_000,
            "write a rate from 100kbit to 1Gbit, such as 50Mbit");

    public static double parseLoss(String text) {
        return LOSS_PERCENT.parse(text).doubleValue() / 100;
    }

    public static Duration parseDelay(String text) {
        return Duration.ofNanos(Math.round(DELAY_NS.parse(text).doubleValue()));
    }

    public static long parseRate(String text) {
        return Math.round(RATE.parse(text).doubleValue());
    }

    /** For example {@code 50 Mbit/s, 40 ms of delay and 5% loss}. */
    String describe() {
        return "%s Mbit/s, %s ms of delay and %s%% loss"
                .formatted(millionths(bitsPerSecond), millionths(delay.toNanos()), millionths(Math.round(loss * 1e8)));
    }

    private static String millionths(long count) {
        return BigDecimal.valueOf(count, 6).stripTrailingZeros().toPlainString();
    }
}
