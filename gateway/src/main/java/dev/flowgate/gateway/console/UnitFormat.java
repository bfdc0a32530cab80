package dev.flowgate.gateway.console;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;

/**
 * Formats numbers for people, with three significant digits and a unit. As in the configuration, sizes use powers of
 * 1024, and rates use bits and powers of 1000. NaN stands for an unknown value, and gives the empty string.
 */
public final class UnitFormat {
    private static final MathContext THREE_DIGITS = new MathContext(3);
    private static final List<String> SIZES = List.of(" B", " KB", " MB", " GB", " TB", " PB");
    private static final List<String> RATES = List.of(" bit/s", " kbit/s", " Mbit/s", " Gbit/s");
    private static final List<String> TIMES = List.of(" ms", " s");

    private UnitFormat() {}

    public static String size(double bytes) {
        return scaled(bytes, 1024, SIZES);
    }

    public static String rate(double bytesPerSecond) {
        return scaled(bytesPerSecond * Byte.SIZE, 1000, RATES);
    }

    public static String time(double milliseconds) {
        return scaled(milliseconds, 1000, TIMES);
    }

    public static String percent(double share) {
        double percent = Math.rint(share * 100_000) / 1000;
        return Double.isFinite(percent) ? number(percent) + "%" : "";
    }

    /** Formats a number without a unit. Digits before the decimal point are never rounded away. */
    public static String number(double amount) {
        if (!Double.isFinite(amount)) {
            return "";
        }
        return amount >= 100
                ? Long.toString(Math.round(amount))
                : new BigDecimal(amount, THREE_DIGITS).stripTrailingZeros().toPlainString();
    }

    /** Formats a duration in its two largest units, such as {@code 3h 6m}. */
    public static String age(double milliseconds) {
        if (!Double.isFinite(milliseconds)) {
            return "";
        }
        long seconds = (long) (milliseconds / 1000);
        long minutes = seconds / 60;
        long hours = minutes / 60;
        if (hours >= 24) {
            return hours / 24 + "d " + hours % 24 + "h";
        }
        if (hours > 0) {
            return hours + "h " + minutes % 60 + "m";
        }
        return minutes > 0 ? minutes + "m " + seconds % 60 + "s" : seconds + "s";
    }

    private static String scaled(double amount, int step, List<String> units) {
        if (!Double.isFinite(amount)) {
            return "";
        }
        int unit = 0;
        while (amount >= step - 0.5 && unit < units.size() - 1) {
            amount /= step;
            unit++;
        }
        return number(amount) + units.get(unit);
    }
}
