package dev.flowgate.transport.survey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.survey.Trial.Score;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import org.junit.jupiter.api.Test;

/**
 * Scores the default controller on drawn links. A build takes a quick sample of the slower ones. {@code -Dlinks=1000}
 * takes that many of all rates, from {@code -Dseed=N} on, so {@code -Dlinks=1 -Dseed=N} replays one.
 */
class LinkSurveyTest {
    private static final int SAMPLE_LINKS = 300;
    private static final double SAMPLE_MAX_MBIT = 10;
    private static final int WORST_SHOWN = 5;

    @Test
    void mostLinksAreFilledAndNoneCollapses() {
        List<Score> scores = draw().parallelStream()
                .map(LinkSurveyTest::score)
                .sorted(Comparator.comparingDouble(Score::share))
                .toList();
        String report = report(scores);
        System.out.println(report);

        assertThat(quantile(scores, Score::share, 0.5)).as(report).isGreaterThanOrEqualTo(0.92);
        assertThat(quantile(scores, Score::share, 0.01)).as(report).isGreaterThanOrEqualTo(0.7);
        assertThat(quantile(scores, Score::share, 0)).as(report).isGreaterThanOrEqualTo(0.5);
        assertThat(quantile(scores, Score::queueRoundTrips, 0.5)).as(report).isLessThan(0.4);
        assertThat(quantile(scores, Score::queueRoundTrips, 0.99)).as(report).isLessThan(2);
    }

    private static List<DrawnLink> draw() {
        Integer wanted = Integer.getInteger("links");
        double maxMbit = wanted == null ? SAMPLE_MAX_MBIT : Double.POSITIVE_INFINITY;
        List<DrawnLink> links = new ArrayList<>();
        Map<String, Integer> leftOut = new TreeMap<>();
        for (long seed = Long.getLong("seed", 1); links.size() < (wanted == null ? SAMPLE_LINKS : wanted); seed++) {
            DrawnLink link = new DrawnLink(seed);
            if (link.mbit <= maxMbit) {
                link.exclusion().ifPresentOrElse(rule -> leftOut.merge(rule, 1, Integer::sum), () -> links.add(link));
            }
        }
        System.out.println("Left out: " + leftOut);
        return links;
    }

    private static Score score(DrawnLink link) {
        try {
            return new Trial(link).run();
        } catch (AssertionError | RuntimeException e) {
            throw new AssertionError(link + ": " + e, e);
        }
    }

    private static String report(List<Score> worstFirst) {
        StringBuilder text = new StringBuilder(worstFirst.size() + " links\n")
                .append(row("share", worstFirst, Score::share, 0.5, 0.1, 0.01, 0))
                .append(row("queue in round trips", worstFirst, Score::queueRoundTrips, 0.5, 0.9, 0.99, 1))
                .append(row("dropped at the bottleneck", worstFirst, Score::overflowShare, 0.5, 0.9, 0.99, 1));
        worstFirst.stream()
                .limit(WORST_SHOWN)
                .forEach(score -> text.append(String.format(Locale.ROOT, "%.3f %s%n", score.share(), score.link())));
        return text.toString();
    }

    private static String row(String name, List<Score> scores, ToDoubleFunction<Score> figure, double... shares) {
        StringBuilder text = new StringBuilder(name + ":");
        for (double share : shares) {
            text.append(String.format(Locale.ROOT, " p%.0f %.3f", 100 * share, quantile(scores, figure, share)));
        }
        return text + "\n";
    }

    /** The value below which that share of the links lie. */
    private static double quantile(List<Score> scores, ToDoubleFunction<Score> figure, double share) {
        double[] values = scores.stream().mapToDouble(figure).sorted().toArray();
        return values[(int) (share * (values.length - 1))];
    }
}
