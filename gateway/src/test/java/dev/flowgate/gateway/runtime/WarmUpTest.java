package dev.flowgate.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WarmUpTest {
    @ParameterizedTest(name = "epoll: {0}")
    @ValueSource(booleans = {true, false})
    void carriesARequestAndItsEndThroughAPipe(boolean epoll) throws Exception {
        assertThat(WarmUp.proxy(new byte[] {1, 2, 3}, epoll)).containsExactly(1, 2, 3);
    }
}
