package dev.flowgate.transport.internal.io;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.unix.Errors;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GsoFailuresTest {
    private final GsoFailures failures = new GsoFailures();

    @Test
    void aPauseHoldsForOneDestinationAndEnds() {
        failures.pause(destination(1), 0);
        failures.pause(destination(2), 5);

        assertThat(failures.isPaused(destination(1), 5)).isTrue();
        assertThat(failures.isPaused(destination(3), 5)).isFalse();
        assertThat(failures.isPaused(destination(1), GsoFailures.PAUSE_NS)).isFalse();
        assertThat(failures.isPaused(destination(2), GsoFailures.PAUSE_NS)).isTrue();
    }

    @Test
    void aFullTableForgetsItsOldestDestination() {
        for (int n = 0; n <= GsoFailures.MAX_DESTINATIONS; n++) {
            failures.pause(destination(n), 0);
        }

        assertThat(failures.isPaused(destination(0), 0)).isFalse();
        assertThat(failures.isPaused(destination(1), 0)).isTrue();
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource({
        "EIO, 5, true",
        "EINVAL, 22, true",
        "EMSGSIZE, 90, true",
        "EPERM, 1, false",
        "ENETUNREACH, 101, false",
        "ENOBUFS, 105, false"
    })
    void onlySomeErrorsAreAboutGso(String name, int errno, boolean aboutGso) {
        assumeTrue(Epoll.isAvailable(), "epoll is not available");

        assertThat(GsoFailures.isAboutGso(Errors.newIOException("sendmmsg", -errno)))
                .isEqualTo(aboutGso);
    }

    private static InetSocketAddress destination(int port) {
        return new InetSocketAddress("127.0.0.1", port);
    }
}
