package dev.flowgate.transport.sim;

import static dev.flowgate.transport.sim.Simulator.ms;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;

/**
 * The capacity of one {@link Lane} over time, in Mahimahi's format: the milliseconds at which 1,500 bytes may pass. It
 * starts with the first packet, and repeats after its last entry. Capacity that finds no packet waiting is lost.
 */
public final class CapacityTrace {
    private static final int OPPORTUNITY_BYTES = 1500;
    private static final long NOT_STARTED = -1;

    private final int[] timesMs;
    private long startNs = NOT_STARTED;
    private long opportunity;
    private int bytesLeft = OPPORTUNITY_BYTES;

    /** @param timesMs in ascending order; a time is repeated if more than 1,500 bytes may pass then */
    public CapacityTrace(int... timesMs) {
        boolean ascending = IntStream.range(1, timesMs.length).allMatch(i -> timesMs[i - 1] <= timesMs[i]);
        if (timesMs.length == 0 || !ascending || timesMs[0] < 0 || timesMs[timesMs.length - 1] == 0) {
            throw new IllegalArgumentException("a trace needs times from 0 up, in order, that end above 0");
        }
        this.timesMs = timesMs.clone();
    }

    /** Reads one time from each line of a file, which is compressed if its name ends in {@code .gz}. */
    public static CapacityTrace read(Path file) throws IOException {
        try (InputStream raw = Files.newInputStream(file);
                InputStream in = file.toString().endsWith(".gz") ? new GZIPInputStream(raw) : raw) {
            return new CapacityTrace(new String(in.readAllBytes(), StandardCharsets.US_ASCII)
                    .lines()
                    .filter(line -> !line.isBlank())
                    .mapToInt(line -> Integer.parseInt(line.strip()))
                    .toArray());
        }
    }

    public double meanMbit() {
        return timesMs.length * OPPORTUNITY_BYTES * 8e-3 / periodMs();
    }

    /** Uses the capacity for a packet that is first in the queue at that time, and returns when it has passed. */
    long departureNs(long readyNs, int bytes) {
        if (startNs == NOT_STARTED) {
            startNs = readyNs;
        }
        while (opportunityNs() < readyNs) {
            opportunity++;
            bytesLeft = OPPORTUNITY_BYTES;
        }
        while (bytesLeft < bytes) {
            opportunity++;
            bytesLeft += OPPORTUNITY_BYTES;
        }
        bytesLeft -= bytes;
        return opportunityNs();
    }

    private long opportunityNs() {
        long repetitions = opportunity / timesMs.length;
        return startNs + (repetitions * periodMs() + timesMs[(int) (opportunity % timesMs.length)]) * ms(1);
    }

    private int periodMs() {
        return timesMs[timesMs.length - 1];
    }
}
