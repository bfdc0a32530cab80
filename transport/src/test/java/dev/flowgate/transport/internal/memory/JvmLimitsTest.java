package dev.flowgate.transport.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JvmLimitsTest {
    @ParameterizedTest
    @CsvSource({"64, 32, 48, 32", "128, 64, 96, 80", "256, 128, 192, 192", "512, 256, 384, 416", "8192, 256, 6144, 7136"
    })
    void theLimitsFollowTheJvm(long jvmMb, long defaultMb, long mostMb, long heapMb) {
        JvmLimits jvm = new JvmLimits(jvmMb << 20, jvmMb << 20);

        assertThat(jvm.defaultBudgetBytes()).isEqualTo(defaultMb << 20);
        assertThat(jvm.maxBudgetBytes()).isEqualTo(mostMb << 20);
        assertThat(jvm.heapAllowanceBytes()).isEqualTo(heapMb << 20);
    }
}
