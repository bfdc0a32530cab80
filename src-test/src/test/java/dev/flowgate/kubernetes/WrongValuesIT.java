package dev.flowgate.kubernetes;

import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;

/** The schema and the chart's own checks refuse wrong values, and name the cause. */
@Order(1)
class WrongValuesIT {
    private static Chart chart;

    @BeforeAll
    static void open(@TempDir Path folder) throws IOException {
        chart = new Chart(folder);
    }

    @AfterAll
    static void close() {
        chart.close();
    }

    @ParameterizedTest(name = "{1}")
    @CsvFileSource(resources = "/kubernetes/wrong-values.txt", delimiter = '|', quoteCharacter = '\'')
    void areRefused(String cause, String values) {
        assertThatIllegalStateException()
                .isThrownBy(() -> chart.template("core", values))
                .withMessageMatching("(?s).*(don't meet the specifications of the schema|execution error at).*")
                .withMessageContaining(cause);
    }
}
