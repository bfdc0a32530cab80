package dev.flowgate.mappings.syntax;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Supplier;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.util.unit.DataSize;

/**
 * Parses and prints the counts, flags, durations, sizes and rates of a configuration. Durations and sizes have Spring
 * Boot's syntax, so Spring parses them. Each parser throws an {@link IllegalArgumentException} that says what to write.
 */
public final class Quantities {
    public static final String AUTO = "auto";

    private static final int MAX_COUNT = 10_000_000;
    private static final QuantityParser RATE = new QuantityParser(
            QuantityParser.BIT_RATE_UNITS,
            1000,
            1_000_000_000_000L,
            "write a rate from 1kbit to 1000Gbit, such as 50Mbit");
    private static final List<Unit> MILLISECONDS =
            List.of(new Unit("d", 86_400_000), new Unit("h", 3_600_000), new Unit("m", 60_000), new Unit("s", 1000));
    private static final List<Unit> BYTES =
            List.of(new Unit("GB", 1 << 30), new Unit("MB", 1 << 20), new Unit("KB", 1 << 10));
    private static final List<Unit> BITS =
            List.of(new Unit("Gbit", 1_000_000_000), new Unit("Mbit", 1_000_000), new Unit("kbit", 1000));

    private Quantities() {}

    public static int count(String text) {
        return integer(text, 1, MAX_COUNT);
    }

    public static int integer(String text, int min, int max) {
        return within(min, max, () -> Integer.valueOf(text))
                .orElseThrow(() -> new IllegalArgumentException("write a whole number from " + min + " to " + max));
    }

    public static boolean flag(String text) {
        return switch (text.toLowerCase(Locale.ROOT)) {
            case "true", "yes", "on" -> true;
            case "false", "no", "off" -> false;
            default -> throw new IllegalArgumentException("write true or false");
        };
    }

    /** Requires a unit: Spring would read a bare 10 as milliseconds, which is seldom what was meant. */
    public static Duration duration(String text) {
        return duration(text, Duration.ofMillis(1), Duration.ofDays(7));
    }

    public static Duration keepAlive(String text) {
        return duration(text, Duration.ofSeconds(1), Duration.ofHours(1));
    }

    public static long size(String text) {
        String normalized = compact(text).toUpperCase(Locale.ROOT).replace("IB", "B");
        return within(DataSize.ofMegabytes(1), DataSize.ofGigabytes(1024), () -> DataSize.parse(normalized))
                .orElseThrow(
                        () -> new IllegalArgumentException("write a size from 1MB to 1024GB, such as 256MB, or auto"))
                .toBytes();
    }

    /** Empty for {@code auto}. */
    public static Optional<Long> sizeOrAuto(String text) {
        return text.equalsIgnoreCase(AUTO) ? Optional.empty() : Optional.of(size(text));
    }

    /** Returns bits per second. */
    public static long rate(String text) {
        return RATE.parseWhole(text);
    }

    public static String printDuration(Duration duration) {
        return print(duration.toMillis(), MILLISECONDS, "ms");
    }

    public static String printSize(long bytes) {
        return print(bytes, BYTES, "B");
    }

    public static String printRate(long bitsPerSecond) {
        return print(bitsPerSecond, BITS, "bit");
    }

    private static Duration duration(String text, Duration min, Duration max) {
        return within(min, max, () -> DurationStyle.detectAndParse(compact(text)))
                .filter(duration -> Character.isLetter(text.charAt(text.length() - 1)))
                .map(duration -> Duration.ofMillis(duration.toMillis()))
                .orElseThrow(() -> new IllegalArgumentException("write a time from " + printDuration(min) + " to "
                        + printDuration(max) + " with its unit: ms, s, m, h or d"));
    }

    private static <T extends Comparable<T>> Optional<T> within(T min, T max, Supplier<T> parser) {
        try {
            return Optional.of(parser.get()).filter(value -> value.compareTo(min) >= 0 && value.compareTo(max) <= 0);
        } catch (IllegalArgumentException | ArithmeticException malformed) {
            return Optional.empty();
        }
    }

    private static String compact(String text) {
        return text.replaceFirst("(?<=[0-9]) (?=[A-Za-z])", "");
    }

    private static String print(long amount, List<Unit> largestFirst, String baseUnit) {
        return largestFirst.stream()
                .filter(unit -> amount % unit.factor() == 0)
                .findFirst()
                .map(unit -> amount / unit.factor() + unit.symbol())
                .orElse(amount + baseUnit);
    }

    private record Unit(String symbol, long factor) {}
}
