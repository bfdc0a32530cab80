package dev.flowgate.gateway.cli;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** Reads the numbers that options take, and holds them to their ranges. */
final class OptionValues {
    private static final Pattern AMOUNT = Pattern.compile("([0-9]{0,9}\\.?[0-9]{1,9}) ?([a-z]*)");

    private OptionValues() {}

    /** A bare number is seconds, as for ping and iperf. */
    static final class TimeConverter implements ITypeConverter<Duration> {
        @Override
        public Duration convert(String text) {
            Map<String, Integer> units = Map.of("ms", 1, "", 1000, "s", 1000, "m", 60_000, "h", 3_600_000);
            return Duration.ofMillis(read(text, units, 3_600_000, "a time from 1ms to 1h, such as 200ms or 10s"));
        }
    }

    static final class SizeConverter implements ITypeConverter<Integer> {
        @Override
        public Integer convert(String text) {
            Map<String, Integer> units =
                    Map.of("", 1, "b", 1, "k", 1 << 10, "kb", 1 << 10, "m", 1 << 20, "mb", 1 << 20);
            return read(text, units, 16 << 20, "a size from 1 to 16MB, such as 1400 or 64KB");
        }
    }

    static void requireWithin(CommandLine command, String option, long value, long min, long max) {
        if (value < min || value > max) {
            throw new ParameterException(command, option + " takes a number from " + min + " to " + max);
        }
    }

    private static int read(String text, Map<String, Integer> units, int max, String rule) {
        Matcher amount = AMOUNT.matcher(text.toLowerCase(Locale.ROOT));
        Integer unit = amount.matches() ? units.get(amount.group(2)) : null;
        double value = unit == null
                ? 0
                : new BigDecimal(amount.group(1)).multiply(new BigDecimal(unit)).doubleValue();
        if (value < 1 || value > max) {
            throw new TypeConversionException("write " + rule);
        }
        return (int) value;
    }
}
