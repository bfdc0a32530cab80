package dev.flowgate.gateway.demo;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What the demo's network does to datagrams, in each direction. A parser throws an {@link IllegalArgumentException}
 * with its rule.
 *
 * @param loss the share that is dropped at random, from 0 to 1
 * @param delay the time on the way, beyond that in the bottleneck's queue
 * @param bitsPerSecond the rate of the bottleneck
 */
public record NetworkConditions(double loss, Duration delay, long bitsPerSecond) {
    private static final Pattern QUANTITY = Pattern.compile("([0-9]{1,12}(?:\\.[0-9]{1,6})?) ?([%a-z/]*)");
    private static final Map<String, Double> PERCENT = Map.of("%", 1.0);
    private static final Map<String, Double> MILLISECONDS = Map.of("ms", 1.0, "s", 1e3);
    private static final Map<String, Double> BITS = Map.of("bit", 1.0, "kbit", 1e3, "mbit", 1e6, "gbit", 1e9);

    public static double parseLoss(String text) {
        return parse(text, PERCENT, 0, 100, "write a share from 0% to 100%, such as 5%") / 100;
    }

    public static Duration parseDelay(String text) {
        double ms = parse(text, MILLISECONDS, 0, 1000, "write a time from 0ms to 1s, such as 40ms");
        return Duration.ofNanos(Math.round(ms * 1e6));
    }

    public static long parseRate(String text) {
        String bits = text.replaceFirst("/s$", "");
        return Math.round(parse(bits, BITS, 1e5, 1e9, "write a rate from 100kbit to 1Gbit, such as 50Mbit"));
    }

    /** Insists on a unit for all but zero: a bare 0.5 may be half a percent, or half of everything. */
    private static double parse(String text, Map<String, Double> units, double min, double max, String rule) {
        Matcher quantity = QUANTITY.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (quantity.matches()) {
            double number = Double.parseDouble(quantity.group(1));
            String unit = quantity.group(2);
            double value = number == 0 && unit.isEmpty() ? 0 : number * units.getOrDefault(unit, Double.NaN);
            if (value >= min && value <= max) {
                return value;
            }
        }
        throw new IllegalArgumentException(rule);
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
