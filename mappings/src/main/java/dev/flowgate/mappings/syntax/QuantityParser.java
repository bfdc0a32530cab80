package dev.flowgate.mappings.syntax;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses a decimal number and its unit, such as {@code 1.5 Mbit}, for configuration keys and command-line options.
 * Letter case is ignored. Zero needs no unit.
 *
 * @param units each unit in lower case, with its size in base units. The key {@code ""} allows a bare number.
 * @param min the least value, in base units
 * @param max the greatest value, in base units
 * @param rule tells the user what to write instead of a wrong value
 */
public record QuantityParser(Map<String, Long> units, long min, long max, String rule) {
    /**
     * Rates in bits per second. "Mbps" is not among them, because tools disagree on whether it counts bits or bytes.
     */
    public static final Map<String, Long> BIT_RATE_UNITS = Map.of(
            "bit", 1L,
            "bit/s", 1L,
            "kbit", 1000L,
            "kbit/s", 1000L,
            "mbit", 1_000_000L,
            "mbit/s", 1_000_000L,
            "gbit", 1_000_000_000L,
            "gbit/s", 1_000_000_000L);

    private static final Pattern QUANTITY = Pattern.compile("([0-9]{0,13}\\.?[0-9]{1,9}) ?([%a-z/]*)");

    /**
     * Returns the exact value in base units.
     *
     * @throws IllegalArgumentException with the rule, if the text is malformed or out of range
     */
    public BigDecimal parse(String text) {
        Matcher quantity = QUANTITY.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (quantity.matches()) {
            BigDecimal number = new BigDecimal(quantity.group(1));
            String unit = quantity.group(2);
            if (units.containsKey(unit) || (unit.isEmpty() && number.signum() == 0)) {
                BigDecimal value = number.multiply(BigDecimal.valueOf(units.getOrDefault(unit, 0L)));
                if (value.compareTo(BigDecimal.valueOf(min)) >= 0 && value.compareTo(BigDecimal.valueOf(max)) <= 0) {
                    return value;
                }
            }
        }
        throw new IllegalArgumentException(rule);
    }

    /** Like {@link #parse}, but also rejects a fraction of the base unit. */
    public long parseWhole(String text) {
        try {
            return parse(text).longValueExact();
        } catch (ArithmeticException fraction) {
            throw new IllegalArgumentException(rule, fraction);
        }
    }
}
