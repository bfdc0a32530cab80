package dev.flowgate.transport.survey;

import static dev.flowgate.transport.sim.Simulator.ms;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.MultihomedPair;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Compares one transfer over two uplinks with the same transfer over each alone. The uplinks have the rate, delay, queue,
 * loss and bunching of a {@link DrawnLink}. A build takes a sample of slow pairs; {@code -Dpairs=N} takes that many of up to
 * 100 Mbit/s, from {@code -Dseed=N} on.
 */
class UplinkPairSurveyTest {
    private static final int SAMPLE_PAIRS = 16;

    private record Score(
            long seed, DrawnLink first, DrawnLink second, double firstMbit, double secondMbit, double bothMbit) {
        double ofBetter() {
            return bothMbit / Math.max(firstMbit, secondMbit);
        }

        double ofSum() {
            return bothMbit / (firstMbit + secondMbit);
        }

        @Override
        public String toString() {
            return String.format(
                    Locale.ROOT,
                    "-Dseed=%d: %.2f and %.2f Mbit/s alone, %.2f together%n    %s%n    %s%n",
                    seed,
                    firstMbit,
                    secondMbit,
                    bothMbit,
                    describe(first),
                    describe(second));
        }

        private static String describe(DrawnLink link) {
            return String.format(
                    Locale.ROOT,
                    "%.2f Mbit/s, %.0f ms, queue %.0f ms, loss %.3f in runs of %.1f, slots of %.1f ms",
                    link.mbit,
                    link.rttMs,
                    link.queueMs,
                    link.loss,
                    link.lossRunPackets,
                    link.slotMs);
        }
    }

    @Test
    void twoUplinksGiveAtLeastWhatTheBetterGivesAlone() {
        Integer wanted = Integer.getInteger("pairs");
        long firstSeed = Long.getLong("seed", 1);
        List<Score> scores = LongStream.range(firstSeed, firstSeed + (wanted == null ? SAMPLE_PAIRS : wanted))
                .parallel()
                .mapToObj(seed -> score(seed, wanted == null ? 10 : 100))
                .sorted(Comparator.comparingDouble(Score::ofBetter))
                .toList();
        double[] ofSum = scores.stream().mapToDouble(Score::ofSum).sorted().toArray();
        String report = String.format(
                Locale.ROOT,
                "%d pairs; of the better alone: worst %.3f, median %.3f; of the sum: p10 %.3f, median %.3f%n%s",
                scores.size(),
                scores.get(0).ofBetter(),
                scores.get(scores.size() / 2).ofBetter(),
                ofSum[ofSum.length / 10],
                ofSum[ofSum.length / 2],
                scores.stream().limit(8).map(Score::toString).collect(Collectors.joining()));
        System.out.println(report);

        assertThat(scores.get(0).ofBetter()).as(report).isGreaterThanOrEqualTo(0.95);
        assertThat(ofSum[ofSum.length / 2]).as(report).isGreaterThanOrEqualTo(0.9);
    }

    private static Score score(long seed, double maxMbit) {
        SplittableRandom random = new SplittableRandom(seed);
        List<DrawnLink> links = Stream.generate(() -> new DrawnLink(random.nextLong()))
                .filter(link -> link.mbit <= maxMbit && link.exclusion().isEmpty())
                .limit(2)
                .toList();
        // What arrives is counted in order, so it comes in steps of a repair on the slower link. Those must be small
        // beside it.
        double responseMs = Math.max(links.get(0).responseMs(), links.get(1).responseMs());
        double packetMs = Math.min(links.get(0).packetMs(), links.get(1).packetMs());
        long durationNs = ms(Math.max(4000, Math.max(150 * responseMs, 5000 * packetMs)));
        return new Score(
                seed,
                links.get(0),
                links.get(1),
                mbit(seed, links.subList(0, 1), durationNs),
                mbit(seed, links.subList(1, 2), durationNs),
                mbit(seed, links, durationNs));
    }

    private static double mbit(long seed, List<DrawnLink> links, long durationNs) {
        MultihomedPair pair = new MultihomedPair(seed, links.size(), 1);
        for (int i = 0; i < links.size(); i++) {
            DrawnLink link = links.get(i);
            pair.link("e" + i).shape(link.mbit, link.rttMs / 2, link.queueMs).set(lane -> {
                lane.loss = link.loss;
                lane.burst = link.lossRunPackets;
                lane.slotNs = ms(link.slotMs);
            });
        }
        App receiver = pair.connect().flood();
        pair.sim.run(durationNs / 4);
        return pair.mbit(receiver, durationNs);
    }
}
