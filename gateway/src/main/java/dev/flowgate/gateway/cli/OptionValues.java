package dev.flowgate.gateway.cli;

import dev.flowgate.mappings.syntax.QuantityParser;
import java.time.Duration;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.TypeConversionException;

/** Parses the numeric values of command-line options, and checks their ranges. */
final class OptionValues {
    private static final QuantityParser TIME_MS = new QuantityParser(
            Map.of("ms", 1L, "", 1000L, "s", 1000L, "m", 60_000L, "h", 3_600_000L),
            1,
            3_600_000,
            "write a time from 1ms to 1h, such as 200ms or 10s");
    private static final QuantityParser SIZE_BYTES = new QuantityParser(
            Map.of("", 1L, "b", 1L, "k", 1L << 10, "kb", 1L << 10, "m", 1L << 20, "mb", 1L << 20),
            1,
            16 << 20,
            "write a size from 1 to 16MB, such as 1400 or 64KB");

    private OptionValues() {}

    /** A bare number is seconds, as for ping and iperf. */
    static final class TimeConverter implements ITypeConverter<Duration> {
        @Override
        public Duration convert(String text) {
            return Duration.ofMillis(parse(TIME_MS, text));
        }
    }

    static final class SizeConverter implements ITypeConverter<Integer> {
        @Override
        public Integer convert(String text) {
            return parse(SIZE_BYTES, text);
        }
    }

    static void requireWithin(CommandLine command, String option, long value, long min, long max) {
        if (value < min || value > max) {
            throw new ParameterException(command, option + " takes a number from " + min + " to " + max);
        }
    }

    /** Rounds down to a whole number of base units. */
    private static int parse(QuantityParser parser, String text) {
        try {
            return parser.parse(text).intValue();
        } catch (IllegalArgumentException wrong) {
            throw new TypeConversionException(parser.rule());
        }
    }
}
